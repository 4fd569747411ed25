#include "server/dispatch/data_decoder.hpp"

#include <fmt/core.h>

#include "core/model/growth.hpp"
#include "protocol/schema/wire_reader.hpp"
#include "protocol/typed/data_codec.hpp"
#include "server/api/common_params.hpp"
#include "server/api/op_table.hpp"

namespace strata::server {
namespace {

using protocol::Target;

bool is_root(std::string_view path) { return path.empty() || path == "$"; }

class Decoder {
 public:
  Decoder(Transaction& txn, const Op& op, const protocol::Encoding& encoding,
          const std::optional<schemas::TypeRef>& named, const Arguments& arguments)
      : txn_(txn),
        primitive_(op.primitive),
        encoding_(encoding),
        codec_(encoding.data_codec()),
        named_(named),
        path_(arguments.text(kPath).value_or("")) {}

  // Replaces `data` with its plain view, and returns its written type.
  std::string decode(Role role, std::string_view key, Value& data) const {
    const bool is_stored_whole = role != Role::Compared && role != Role::Patch && is_root(path_);
    if (!codec_) return is_stored_whole ? schemas::WrittenType{{}, named_}.bytes() : "";

    const std::string text = std::move(data.as<Bytes>().data);
    const protocol::JsonNode wire = protocol::parse_json(text);
    if (role == Role::Patch && !codec_->is_typed_patch(wire)) {
      data = protocol::json().decode(text);
      return "";
    }
    // A patch is no value of the type, and Null may be expected of a cell of any.
    const bool is_untyped =
        role == Role::Patch || (role == Role::Compared && wire.is(protocol::JsonNode::Kind::Null));
    const std::optional<schemas::TypeRef> type = is_untyped ? std::nullopt : type_for(key);
    if (!type && is_stored_whole && primitive_ && codec_->needs_schema() &&
        !wire.is(protocol::JsonNode::Kind::Null)) {
      throw Error(reason::missing_param,
                  fmt::format("{} needs a schema: give the parameter schema, or bind one to the key",
                              encoding_.name()),
                  {{"param", "schema"}});
    }
    protocol::Decoded decoded =
        role == Role::Compared && !named_ ? read_if_it_fits(wire, type) : read(wire, type);
    data = std::move(decoded.plain);
    return is_stored_whole ? schemas::WrittenType{encoding_.name(), type, decoded.notes}.bytes() : "";
  }

 private:
  protocol::Decoded read(const protocol::JsonNode& wire, const std::optional<schemas::TypeRef>& type) const {
    if (!type) return codec_->read(wire, {});
    const std::shared_ptr<const Schema> schema = schemas::compiled(txn_, *type);
    // A part whose type is not certain may still name the schema's types.
    const auto* part = schemas::type_at(*schema->root, path_);
    return codec_->read(wire, Target{schema.get(), part ? part : &protocol::any_type()});
  }

  // What is stored may be older than its binding, and is then read without it.
  protocol::Decoded read_if_it_fits(const protocol::JsonNode& wire,
                                    const std::optional<schemas::TypeRef>& binding) const {
    try {
      return read(wire, binding);
    } catch (const Error& error) {
      if (!binding || !error.is(reason::schema_mismatch)) throw;
      return read(wire, std::nullopt);
    }
  }

  std::optional<schemas::TypeRef> type_for(std::string_view key) const {
    return named_ || !primitive_ ? named_ : schemas::binding_for(txn_, *primitive_, key);
  }

  Transaction& txn_;
  std::optional<Primitive> primitive_;
  const protocol::Encoding& encoding_;
  const protocol::DataCodec* codec_;
  const std::optional<schemas::TypeRef>& named_;
  std::string_view path_;
};

void decode_by_key(const Decoder& decoder, Value& entries, WrittenTypes& written) {
  if (!entries.is<Object>()) return;
  std::vector<Member> members = std::move(entries.as<Object>()).release();
  for (auto& [key, data] : members) {
    try {
      written[key] = decoder.decode(Role::StoredByKey, key, data);
    } catch (Error& error) {
      error.details()["key"] = key;
      throw;
    }
  }
  entries = Object(std::move(members));
}

// The one key whose binding gives the request's data a type.
std::string_view key_in(const Op& op, const Arguments& arguments) {
  if (op.keys.empty()) return {};
  const Param& key = op.keys.front();
  return arguments.text(key).value_or(key.default_text);
}

void make_steps_plain(Transaction& txn, const OpTable& ops, const protocol::Encoding& encoding,
                      Array& steps) {
  for (Value& step : steps) {
    const Value* name = step.find("op");
    const Op* op = name && name->is<std::string>() ? ops.find(name->as<std::string>()) : nullptr;
    Value* params = op ? step.as<Object>().find("params") : nullptr;
    if (!params || !params->is<Object>()) continue;
    Arguments arguments(params->as<Object>());
    make_plain(txn, *op, encoding, arguments);
  }
}

}  // namespace

std::optional<schemas::TypeRef> named_type(Transaction& txn, const Op& op, const Arguments& arguments) {
  const std::optional<std::string_view> name =
      op.scope == Scope::Data ? arguments.text(kSchema) : std::nullopt;
  return name ? std::optional(schemas::find_type(txn, *name)) : std::nullopt;
}

WrittenTypes decode_data(Transaction& txn, const Op& op, const protocol::Encoding& encoding,
                         const std::optional<schemas::TypeRef>& named, Arguments& arguments) {
  const Decoder decoder(txn, op, encoding, named, arguments);
  const std::string_view key = key_in(op, arguments);
  WrittenTypes written;
  for (const Param& param : op.params) {
    const Argument* argument = param.spec.holds_data() ? arguments.find(param) : nullptr;
    if (!argument) continue;
    Value& data = argument->value();
    try {
      if (param.spec.role == Role::StoredByKey) {
        decode_by_key(decoder, data, written);
      } else if (std::string type = decoder.decode(param.spec.role, key, data);
                 !type.empty() && (!data.is_null() || param.spec.presence != Presence::Optional)) {
        written[""] = std::move(type);
      }
    } catch (Error& error) {
      if (!error.details().find("param")) error.details()["param"] = param.spec.name;
      throw;
    }
  }
  return written;
}

void make_plain(Transaction& txn, const Op& op, const protocol::Encoding& encoding, Arguments& arguments) {
  try {
    decode_data(txn, op, encoding, named_type(txn, op, arguments), arguments);
  } catch (const GrowthRefused&) {
    throw;
  } catch (const Error&) {
    // The op itself will fail, and say more.
    return;
  }
  for (const Param& param : op.params) {
    const Argument* steps = param.spec.role == Role::Steps ? arguments.find(param) : nullptr;
    if (steps && steps->type() == ValueType::Array)
      make_steps_plain(txn, *op.table, encoding, steps->value().as<Array>());
  }
}

}  // namespace strata::server
