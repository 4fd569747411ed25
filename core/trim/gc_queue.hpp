// What commits have left for the trimmer and the vector indexes to look at. It lives in memory, since both
// look at everything after a start. The sequencer guards it.
#pragma once

#include <map>
#include <set>
#include <span>

#include "core/model/version.hpp"
#include "core/record/tables.hpp"

namespace strata {

enum class Upkeep : std::uint8_t {
  // Old versions of users' keys, by the run's retention.
  History,
  // Entries that a stream's trim has left.
  Streams,
  // Old versions of Strata's own records.
  Bookkeeping,
};

inline constexpr std::array kAllUpkeep{Upkeep::History, Upkeep::Streams, Upkeep::Bookkeeping};

struct GcTask {
  std::uint64_t branch = 0;
  Upkeep upkeep = Upkeep::History;
  auto operator<=>(const GcTask&) const = default;

  // The tables whose keys it goes through. No two tasks share one, since each erases the journals behind it.
  std::span<const Table> tables() const;
};

class GcQueue {
 public:
  struct Item {
    // The first commit that wrote to the task's tables.
    TxnId since = 0;
    // If set: from this commit on, keys that were not written have something to trim too.
    TxnId sweep_from = 0;
  };

  void note(std::span<const RecordRef> records, TxnId version);
  // For when a rule has changed, or a pin has gone.
  void ask_for_sweep(std::uint64_t branch, TxnId version);
  std::map<GcTask, Item> take() { return std::exchange(items_, {}); }

  // No expiry was dealt with after this time.
  Timestamp last_expiry() const { return last_expiry_; }
  void note_expiry(Timestamp time) { last_expiry_ = time; }

  // Branches and names.
  using Collections = std::set<std::pair<std::uint64_t, std::string>>;
  std::size_t written_collections() const { return collections_.size(); }
  Collections take_written_collections() { return std::exchange(collections_, {}); }

 private:
  std::map<GcTask, Item> items_;
  Timestamp last_expiry_ = 0;
  Collections collections_;
};

}  // namespace strata
