// What commits have left for the trimmer to look at. It lives in memory, since the trimmer looks at
// everything after a start. The commit lock guards it.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "core/txn/txn_manager.hpp"

namespace strata {

// The rules that have tasks of their own. TrimRule::WithStream is carried out from the streams' notes.
inline constexpr std::array kRulesWithTasks{TrimRule::ByRetention, TrimRule::StreamNote,
                                            TrimRule::Bookkeeping};

// Trimming the tables of one run, or of the catalogue, that are under one rule.
struct GcTask {
  std::uint64_t branch = 0;
  TrimRule rule = TrimRule::ByRetention;
  auto operator<=>(const GcTask&) const = default;

  // No two tasks share a table, since each erases the journals behind it.
  std::vector<Table> tables(const TableSet& all) const;
};

class GcQueue final : public CommitObserver {
 public:
  struct Item {
    // The first commit that wrote to the task's tables.
    TxnId since = 0;
    // If set: from this commit on, keys that were not written have something to trim too.
    TxnId sweep_from = 0;
  };

  struct Taken {
    std::map<GcTask, Item> items;
    // They cover every commit up to this one.
    TxnId newest = 0;
  };

  void on_commit(const OrderedCommit& commit) override;
  // For a transaction that holds the commit lock, and changes its run's retention.
  void ask_for_sweep(const Transaction& txn);
  // Takes the commit lock, and empties the queue.
  Taken take(TxnManager& manager);

 private:
  void add_sweep(std::uint64_t branch, TxnId version);

  std::map<GcTask, Item> items_;
};

}  // namespace strata
