#include "server/ops/presenter.hpp"

#include "core/model/type_checker.hpp"
#include "protocol/encoding.hpp"
#include "protocol/typed/data_codec.hpp"

namespace strata::server {
namespace {

// In a receipt, each piece of users' data is an Object with this one member: [plain view, written type].
// Since every piece is wrapped so, none can be mistaken for a wrapper.
constexpr std::string_view kKeptData = "$data";

}  // namespace

Presenter::Presenter(Transaction& txn, const Dialect& dialect, Wish wish, ValueWriter& out)
    : txn_(txn),
      dialect_(dialect),
      wish_(std::move(wish)),
      out_(out),
      outer_(std::exchange(out.data_sink, this)) {}

// The one that is named, the one that was written, or a binding's.
std::optional<schemas::TypeRef> Presenter::type_for(const UserData& data,
                                                    const schemas::WrittenType& written) {
  if (wish_.named) return wish_.named;
  if (written.type || written.encoding == dialect_.reply.name() || !data.primitive) return written.type;
  return schemas::binding_for(txn_, *data.primitive, data.key, wish_.run);
}

void Presenter::write(const UserData& data) {
  schemas::WrittenType written = schemas::WrittenType::from(data.written_type);
  written.type = type_for(data, written);
  const std::shared_ptr<const Schema> schema =
      written.type ? schemas::compiled(txn_, *written.type) : nullptr;
  const Type* type = schema ? schemas::type_at(*schema->root, wish_.path) : nullptr;
  if (type && wish_.named) {
    TypeChecker().require(data.value, *type);
  } else if (type && !TypeChecker().fits(data.value, *type)) {
    type = nullptr;
  }

  if (dialect_.for_receipt) {
    if (!type || type != schema->root) written.type.reset();
    return out_.value(Object{{std::string(kKeptData), Array{data.value, Bytes{written.bytes()}}}});
  }
  if (!dialect_.reply.data_codec()) return out_.value(data.value);
  const std::string_view notes = written.encoding == dialect_.reply.name() ? written.notes : "";
  try {
    out_.spelled(spell(data.value, schema.get(), type, notes));
  } catch (const Error& error) {
    // Only a type that was asked for may make a read fail.
    if (wish_.named || !type || !error.is(reason::schema_mismatch)) throw;
    out_.spelled(spell(data.value, nullptr, nullptr, ""));
  }
}

std::string Presenter::spell(const Value& plain, const Schema* schema, const Type* type,
                             std::string_view notes) const {
  std::string text;
  protocol::Output out(text, dialect_.most_bytes);
  dialect_.reply.data_codec()->write(plain, protocol::Target::of(schema, type), notes, out);
  return text;
}

void Presenter::write_kept(const Value& result) {
  if (const Value* kept = result.find(kKeptData)) {
    const auto& parts = kept->as<Array>();
    return write({.value = parts.at(0), .written_type = parts.at(1).as<Bytes>().data});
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
