#include "server/dispatch/typed_input.hpp"

#include <fmt/core.h>

#include "core/model/growth.hpp"
#include "protocol/schema/wire_reader.hpp"
#include "protocol/typed/data_codec.hpp"
#include "server/dispatch/rows.hpp"

namespace strata::server {
namespace {

using protocol::Role;
using protocol::Target;

std::string_view text_in(const Object& given, std::string_view name, std::string_view fallback = "") {
  const Value* value = given.find(name);
  return value && value->is<std::string>() ? std::string_view(value->as<std::string>()) : fallback;
}

bool is_root(std::string_view path) { return path.empty() || path == "$"; }

class Decoder {
 public:
  Decoder(Transaction& txn, const Entry& entry, const protocol::Encoding& encoding,
          const std::optional<schemas::TypeRef>& named, const Object& given)
      : txn_(txn),
        primitive_(entry.primitive),
        encoding_(encoding),
        codec_(encoding.data_codec()),
        named_(named),
        path_(path_in(given)) {}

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

}  // namespace

std::string_view path_in(const Object& given) { return text_in(given, "path"); }

std::optional<schemas::TypeRef> named_type(Transaction& txn, const Entry& entry, const Object& given) {
  const Value* name = entry.op.scope == Scope::Data ? given.find(kSchema.name) : nullptr;
  return name && name->is<std::string>() ? std::optional(schemas::find_type(txn, name->as<std::string>()))
                                         : std::nullopt;
}

WrittenTypes decode_data(Transaction& txn, const Entry& entry, const protocol::Encoding& encoding,
                         const std::optional<schemas::TypeRef>& named, Object& given) {
  const Decoder decoder(txn, entry, encoding, named, given);
  const std::string_view key =
      entry.primitive == Primitive::Event ? text_in(given, "stream", kDefaultStream) : text_in(given, "key");
  WrittenTypes written;
  for (const ParamSpec& param : entry.op.params) {
    Value* data = param.holds_data() ? given.find(param.name) : nullptr;
    if (!data) continue;
    try {
      if (param.role == Role::StoredByKey) {
        decode_by_key(decoder, *data, written);
      } else if (std::string type = decoder.decode(param.role, key, *data);
                 !type.empty() && (!data->is_null() || param.presence != Presence::Optional)) {
        written[""] = std::move(type);
      }
    } catch (Error& error) {
      if (!error.details().find("param")) error.details()["param"] = param.name;
      throw;
    }
  }
  return written;
}

Object plain_params(Transaction& txn, const Entry& entry, const protocol::Encoding& encoding, Object given) {
  try {
    decode_data(txn, entry, encoding, named_type(txn, entry, given), given);
  } catch (const GrowthRefused&) {
    throw;
  } catch (const Error&) {
    // The op itself will fail, and say more.
    return given;
  }
  for (const ParamSpec& param : entry.op.params) {
    Value* steps = param.role == Role::Steps ? given.find(param.name) : nullptr;
    if (!steps || !steps->is<Array>()) continue;
    for (Value& step : steps->as<Array>()) {
      auto* members = step.get_if<Object>();
      const Entry* inner = members ? find_op(text_in(*members, "op")) : nullptr;
      Value* params = inner ? members->find("params") : nullptr;
      if (params && params->is<Object>())
        *params = plain_params(txn, *inner, encoding, std::move(params->as<Object>()));
    }
  }
  return given;
}

}  // namespace strata::server
