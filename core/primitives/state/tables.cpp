#include "core/primitives/state/tables.hpp"

#include <array>
#include "core/access/table_rules.hpp"
#include "core/primitives/state/cells.hpp"

namespace strata::state {
namespace {

// A deletion counts too, whoever makes it: an op, a merge or the expirer.
class CountDeletions final : public WriteHook {
 public:
  bool applies_to(const TableSpec& spec) const override { return spec.table == kCellsTable; }

  void on_write(Transaction& txn, Write& write) const override {
    if (!write.is_deletion()) return;
    write.replace_payload(encode_payload({.number = next_counter(txn, write.key)}));
    txn.put(kDeletedCellsTable, write.key, write.content.payload);
  }
};

// A merged cell goes on from its Counter in the target.
void merge_cells(MergeContext& merge, const TableSpec& spec) {
  Transaction& target = merge.target();
  merge.visit_changes(spec.table, {}, [&](const KeyChange& change) {
    if (!merge.should_apply(spec.table, change)) return true;
    if (!change.after) {
      target.erase(spec.table, change.key);
      return true;
    }
    Payload payload = payload_of(*change.after);
    payload.number = next_counter(target, change.key);
    target.put(spec.table, change.key, encode_payload(payload), change.after->expires_at());
    return true;
  });
}

Object counted(std::string_view kind, const storage::Record& record) {
  return {{"kind", kind}, {"key", record.key()}, {"counter", payload_of(record).number}};
}

void export_cells(ExportContext& out, const TableSpec& spec) {
  export_keys(out, spec, [&](const storage::Record& record) {
    return out.with_data(counted("state", record), "value", record);
  });
}

// A cell that has been set again carries its own Counter.
void export_deleted_cells(ExportContext& out, const TableSpec& spec) {
  out.txn().scan(spec.table, {out.from()}, [&](const RecordRef& record) {
    return out.txn().peek(kCellsTable, record->key()) ||
           out.offer_record(record, [&] { return counted("counter", *record); });
  });
}

constexpr std::array kSpecs{
    TableSpec{.table = kCellsTable,
              .is_inherited = true,
              .can_expire = true,
              .trim = TrimRule::ByRetention,
              .primitive = Primitive::State,
              .version_type = VersionType::Counter,
              .is_in_feed = true,
              .is_schema_checked = true,
              .merge = merge_cells,
              .export_order = 70,
              .export_records = export_cells},
    TableSpec{.table = kDeletedCellsTable,
              .is_inherited = true,
              .trim = TrimRule::ByRetention,
              .export_order = 80,
              .export_records = export_deleted_cells},
};

}  // namespace

void install(Extensions& extensions) {
  extensions.add_tables(kSpecs);
  extensions.hooks.push_back(std::make_shared<CountDeletions>());
}

}  // namespace strata::state
