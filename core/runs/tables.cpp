#include "core/runs/tables.hpp"

#include <array>

#include "core/txn/transaction.hpp"

namespace strata::runs {
namespace {

// Only the transaction's own run.
void export_run(ExportContext& out, const TableSpec& /*spec*/) {
  const RecordRef record =
      out.txn().run().record ? out.txn().run().record : require_run(out.txn(), kDefaultRun);
  out.offer_record(record, [&] {
    const RunRow row = run_row_of(*record);
    Object fields{{"kind", "run"}};
    if (!row.name.empty()) fields["name"] = row.name;
    if (row.closed) fields["closed"] = true;
    return out.with_data(std::move(fields), "metadata", *record);
  });
}

constexpr std::array kSpecs{
    TableSpec{.table = Table::Runs,
              .trim = TrimRule::Bookkeeping,
              .export_order = 10,
              .export_records = export_run},
    TableSpec{.table = Table::RunNames, .trim = TrimRule::Bookkeeping},
    TableSpec{.table = Table::Branches, .trim = TrimRule::Bookkeeping},
    TableSpec{.table = Table::DeletedRuns, .trim = TrimRule::Bookkeeping},
    TableSpec{.table = Table::FormerNames, .can_expire = true, .trim = TrimRule::Bookkeeping},
    TableSpec{.table = Table::Restores},
    TableSpec{.table = Table::Forks, .trim = TrimRule::Bookkeeping},
    TableSpec{.table = Table::Pins, .trim = TrimRule::Bookkeeping},
    TableSpec{.table = Table::Receipts, .can_expire = true, .trim = TrimRule::Bookkeeping},
};

}  // namespace

void install(Extensions& extensions) { extensions.add_tables(kSpecs); }

}  // namespace strata::runs
