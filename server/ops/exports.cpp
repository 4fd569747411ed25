#include "core/transfer/contents.hpp"
#include "protocol/base64.hpp"
#include "protocol/typed/data_codec.hpp"
#include "server/dispatch/rows.hpp"
#include "server/ops/import_records.hpp"
#include "server/ops/views.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

// A codec trusts its notes, so they never leave the server: an import makes them anew from this text.
std::optional<std::string> spell(Transaction& txn, const Value& plain, const schemas::WrittenType& written) {
  const protocol::Encoding* encoding = protocol::encoding_named(written.encoding);
  if (!encoding || !encoding->data_codec()) return std::nullopt;
  const std::shared_ptr<const Schema> schema = written.type ? schemas::compiled(txn, *written.type) : nullptr;
  std::string text;
  protocol::Output out(text, Limits().result_bytes);
  try {
    encoding->data_codec()->write(plain, {schema.get(), schema ? schema->root : nullptr}, written.notes, out);
  } catch (const Error& error) {
    if (!error.is(reason::schema_mismatch)) throw;
    return std::nullopt;
  }
  return text;
}

void export_page(const Call& call) {
  const auto after = protocol::base64_decode(call.params.optional_text("after").value_or(""));
  if (!after) throw Error(reason::bad_param, "after is not the next of a page", {{"param", "after"}});
  const auto wanted =
      call.caller.auth.grant()->is_confined() ? transfer::Schemas::UsedByTheRun : transfer::Schemas::All;
  const transfer::Contents page = call.params.flag("count_only")
                                      ? transfer::count_contents(call.txn(), *after, wanted)
                                      : transfer::read_contents(call.txn(), *after, wanted, spell);
  call.out.begin_object(3);
  call.out.key("items");
  write_array(call.out, page.records,
              [](ValueWriter& out, const transfer::Item& record) { record.write_to(out); });
  call.out.member("count", page.count);
  call.out.member("next", page.next ? Value(protocol::base64_encode(*page.next)) : Value());
  call.out.end_object();
}

void import_batch(const Call& call) {
  call.out.value(Object{
      {"next", import_records(call.txn(), *call.caller.auth.grant(), call.params.value("records").as<Array>(),
                              call.params.find("after"), is_in_fvj1(call))}});
}

}  // namespace

Ops export_ops() {
  Ops ops;
  ops.push_back({"run.export",
                 "Read a run as the records of `strata export`, a page at a time.",
                 Scope::Data,
                 kSlowRead,
                 needs_read(Reach::Run),
                 {kAfter, optional("count_only", Type::Bool, "Leave the items out, and cover more of them.")},
                 Shape::Plain,
                 "{items, count, next}",
                 export_page});
  ops.push_back({"run.import",
                 "Write such records, as `strata import` does. Schemas go through `schema.put`.",
                 Scope::Data,
                 kSlowWrite,
                 needs_write(Reach::Run),
                 {required("records", Type::Array, "The first error undoes all, and gains `details.index`."),
                  optional("after", Type::Array, "The `next` of the batch before.")},
                 Shape::Plain,
                 "{next}",
                 import_batch});
  return ops;
}

}  // namespace strata::server
