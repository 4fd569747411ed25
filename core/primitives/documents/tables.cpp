#include "core/primitives/documents/tables.hpp"

#include <array>
#include "core/access/table_rules.hpp"

namespace strata::documents {
namespace {

// A document stays packed, since edits can grow it beyond what one request may decode.
void export_documents(ExportContext& out, const TableSpec& spec) {
  out.txn().scan(spec.table, {out.from()}, [&](const RecordRef& record) {
    const auto describe = [&] { return out.with_type({{"kind", "json"}, {"key", record->key()}}, *record); };
    return out.offer(record->key(), record->payload().size(), describe, record);
  });
}

constexpr std::array kSpecs{
    TableSpec{.table = kDocumentsTable,
              .is_inherited = true,
              .trim = TrimRule::ByRetention,
              .primitive = Primitive::Json,
              .is_in_feed = true,
              .is_schema_checked = true,
              .merge = merge_keys,
              .export_order = 60,
              .export_records = export_documents},
};

}  // namespace

void install(Extensions& extensions) { extensions.add_tables(kSpecs); }

}  // namespace strata::documents
