#include "core/trim/gc_queue.hpp"

#include <algorithm>

#include "core/record/subject.hpp"

namespace strata {
namespace {

constexpr std::array kHistory{Table::Kv,      Table::Json,         Table::Cells,
                              Table::Vectors, Table::DeletedCells, Table::Collections};
constexpr std::array kStreams{Table::TrimmedStreams};
constexpr std::array kOfARun{Table::Receipts, Table::Floors, Table::Retention, Table::Pins, Table::Forks};
constexpr std::array kOfTheCatalogue{Table::Runs,        Table::RunNames,    Table::Branches,
                                     Table::DeletedRuns, Table::SchemaNames, Table::UnsweptForks,
                                     Table::FormerNames};

}  // namespace

std::span<const Table> GcTask::tables() const {
  if (branch == kCatalogueBranch)
    return upkeep == Upkeep::Bookkeeping ? kOfTheCatalogue : std::span<const Table>();
  switch (upkeep) {
    case Upkeep::History: return kHistory;
    case Upkeep::Streams: return kStreams;
    case Upkeep::Bookkeeping: break;
  }
  return kOfARun;
}

void GcQueue::note(std::span<const RecordRef> records, TxnId version) {
  storage::Space previous;
  for (const RecordRef& record : records) {
    if (table_of(*record) == Table::Vectors)
      collections_.emplace(record->space().branch, collection_in(record->key()));
    if (std::exchange(previous, record->space()) == record->space()) continue;
    for (const Upkeep upkeep : kAllUpkeep) {
      const GcTask task{previous.branch, upkeep};
      if (std::ranges::count(task.tables(), table_of(*record)) != 0) items_.try_emplace(task, Item{version});
    }
  }
}

void GcQueue::ask_for_sweep(std::uint64_t branch, TxnId version) {
  for (const Upkeep upkeep : {Upkeep::History, Upkeep::Streams}) {
    items_.try_emplace({branch, upkeep}, Item{version}).first->second.sweep_from = version;
  }
}

}  // namespace strata
