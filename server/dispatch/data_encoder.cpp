#include "server/dispatch/data_encoder.hpp"

#include "core/model/type_checker.hpp"
#include "protocol/encoding.hpp"

namespace strata::server {
namespace {

// In a receipt, each piece of users' data is an Object with this one member: [plain view, written type,
// path, whether the type was named]. Since every piece is wrapped so, none can be mistaken for a wrapper.
constexpr std::string_view kKeptData = "$data";

void write_to_keep(ValueWriter& out, const Value& plain, const schemas::WrittenType& written,
                   std::string_view path, bool is_named) {
  out.begin_object(1);
  out.key(kKeptData);
  out.begin_array(4);
  out.value(plain);
  out.bytes(written.bytes());
  out.string(path);
  out.boolean(is_named);
  out.end_array();
  out.end_object();
}

}  // namespace

DataEncoder::DataEncoder(Transaction& txn, const Encodings& encodings, Options options, ValueWriter& out)
    : txn_(txn),
      encodings_(encodings),
      options_(std::move(options)),
      out_(out),
      outer_(std::exchange(out.data_sink, this)) {}

// The one that is named, the one that was written, or a binding's.
std::optional<schemas::TypeRef> DataEncoder::type_for(const UserData& data,
                                                      const schemas::WrittenType& written) {
  if (options_.named) return options_.named;
  if (written.type || written.encoding == encodings_.reply.name() || !data.primitive) return written.type;
  return schemas::binding_for(txn_, *data.primitive, data.key, options_.run);
}

void DataEncoder::write(const UserData& data) {
  schemas::WrittenType written = schemas::WrittenType::from(data.written_type);
  written.type = type_for(data, written);
  write_typed(data.value, std::move(written), options_.path, options_.named.has_value());
}

void DataEncoder::write_typed(const Value& plain, schemas::WrittenType written, std::string_view path,
                              bool is_named) {
  const std::shared_ptr<const Schema> schema =
      written.type ? schemas::compiled(txn_, *written.type) : nullptr;
  const strata::Type* type = schema ? schemas::type_at(*schema->root, path) : nullptr;
  if (type && is_named) {
    TypeChecker().require(plain, *type);
  } else if (type && !TypeChecker().fits(plain, *type)) {
    type = nullptr;
  }

  if (encodings_.for_receipt) return write_to_keep(out_, plain, written, path, is_named);
  if (!encodings_.reply.data_codec()) return out_.value(plain);
  const std::string_view notes = written.encoding == encodings_.reply.name() ? written.notes : "";
  try {
    out_.spelled(encode(plain, {type ? schema.get() : nullptr, type, !is_named}, notes));
  } catch (const Error& error) {
    // Only a type that was asked for may make a read fail.
    if (is_named || !type || !error.is(reason::schema_mismatch)) throw;
    out_.spelled(encode(plain, {}, ""));
  }
}

std::string DataEncoder::encode(const Value& plain, protocol::Target target, std::string_view notes) const {
  std::string text;
  protocol::Output out(text, encodings_.max_bytes);
  encodings_.reply.data_codec()->write(plain, target, notes, out);
  return text;
}

void DataEncoder::write_kept(const Value& result) {
  if (const Value* kept = result.find(kKeptData)) {
    const auto& parts = kept->as<Array>();
    return write_typed(parts.at(0), schemas::WrittenType::from(parts.at(1).as<Bytes>().data),
                       parts.at(2).as<std::string>(), parts.at(3).as<bool>());
  }
  if (const auto* items = result.get_if<Array>()) {
    out_.begin_array(items->size());
    for (const Value& item : *items) write_kept(item);
    return out_.end_array();
  }
  const auto* members = result.get_if<Object>();
  if (!members) return out_.value(result);
  out_.begin_object(members->size());
  for (const auto& [key, value] : *members) {
    out_.key(key);
    write_kept(value);
  }
  out_.end_object();
}

}  // namespace strata::server
