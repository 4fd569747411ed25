#include "core/transfer/contents.hpp"
#include "protocol/base64.hpp"
#include "protocol/typed/data_codec.hpp"
#include "server/ops/import_records.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/ops/views.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

const Optional<ParamType::Bool> kCountOnly{"count_only", "Leave the items out, and cover more of them."};
const Required<ParamType::Array> kRecords{"records",
                                          "The first error undoes all, and gains `details.index`."};
const Optional<ParamType::Array> kBatchAfter{"after", "The `next` of the batch before."};

// A codec trusts its notes, so they never leave the server: an import makes them anew from this text.
std::optional<std::string> encode_typed(Transaction& txn, const Value& plain,
                                        const schemas::WrittenType& written) {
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
  const auto after = protocol::base64_decode(call.params[kAfter].value_or(""));
  if (!after) throw Error(reason::bad_param, "after is not the next of a page", {{"param", "after"}});
  const auto wanted =
      call.caller.auth.grant()->is_confined() ? transfer::Schemas::UsedByTheRun : transfer::Schemas::All;
  const transfer::Contents page = call.params[kCountOnly]
                                      ? transfer::count_contents(call.txn(), *after, wanted)
                                      : transfer::read_contents(call.txn(), *after, wanted, encode_typed);
  call.out.begin_object(3);
  call.out.key("items");
  write_array(call.out, page.records,
              [](ValueWriter& out, const transfer::Item& record) { record.write_to(out); });
  call.out.member("count", page.count);
  call.out.member("next", page.next ? Value(protocol::base64_encode(*page.next)) : Value());
  call.out.end_object();
}

void import_batch(const Call& call) {
  call.out.value(Object{{"next", import_records(call.txn(), *call.caller.auth.grant(), call.params[kRecords],
                                                call.params[kBatchAfter], is_in_fvj1(call))}});
}

}  // namespace

OpFamily export_ops() {
  OpFamily ops;
  ops.add({.name = "run.export",
           .summary = "Read a run as the records of `strata export`, a page at a time.",
           .scope = Scope::Data,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Run),
           .params = {kAfter, kCountOnly},
           .shape = ResultShape::Plain,
           .result = "{items, count, next}",
           .handler = export_page});
  ops.add({.name = "run.import",
           .summary = "Write such records, as `strata import` does. Schemas go through `schema.put`.",
           .scope = Scope::Data,
           .flags = kSlowWrite,
           .permission = WriteAccess(Resource::Run),
           .routing = {.changes_runs = true},
           .params = {kRecords, kBatchAfter},
           .shape = ResultShape::Plain,
           .result = "{next}",
           .handler = import_batch});
  return ops;
}

}  // namespace strata::server
