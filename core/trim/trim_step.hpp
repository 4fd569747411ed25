// One small commit that erases some of one run's past. It is planned with no lock held, from flushed versions
// alone, and fails with `conflict` if meanwhile a fork was made from that past. There is one at a time, and
// a task's next waits until the erasures of its last have been carried out.
#pragma once

#include "core/trim/gc_queue.hpp"
#include "core/trim/policy.hpp"
#include "core/txn/low_watermark.hpp"
#include "storage/versions/erasures.hpp"

namespace strata {

class TrimStep {
 public:
  TrimStep(TxnManager& manager, std::uint64_t branch);

  // False if the run has been deleted. Nothing else may be called then.
  bool has_run() const { return has_run_; }
  Transaction& txn() { return txn_; }
  storage::Space space(Table table) const { return space_of(txn_.run().branch, table); }
  // Nothing that was replaced after this may go.
  TxnId horizon() const { return in_use_.horizon; }
  // The same, if open transactions' snapshots are not to be stepped around.
  TxnId oldest_reader() const { return in_use_.oldest(); }
  // The commits as of which the run must stay whole, in order.
  const std::vector<TxnId>& pins();

  storage::Erasures& erasures() { return erasures_; }
  void count(std::uint64_t versions, std::uint64_t bytes);
  void raise_low_watermark(Table table, TxnId whole_from);
  // Lets the table's journal go as far as it is of no use, but not beyond `limit`.
  void trim_journal(Table table, TxnId limit);
  bool is_full() const;

  // The erasures are carried out once the flusher has reached the commit that this returns, if there is one.
  std::optional<TxnId> commit();
  std::uint64_t versions() const { return versions_; }
  std::uint64_t bytes() const { return bytes_; }

 private:
  LowWatermark& low_watermark(Table table);

  TxnManager& manager_;
  Readers::Snapshots in_use_;
  Transaction txn_;
  bool has_run_ = false;
  std::optional<std::vector<TxnId>> pins_;
  std::map<Table, LowWatermark> low_watermarks_;
  storage::Erasures erasures_;
  std::uint64_t versions_ = 0;
  std::uint64_t bytes_ = 0;
};

// Drops a key's versions below the cut, but for those that a pin needs. Forks need no bookkeeping, so there
// pins are ignored, and the cut must not pass the oldest reader.
void trim_key(TrimStep& step, Table table, std::string_view key, Cut cut);
// Drops the entries that a stream's trim has left, but for those that a pin needs.
void trim_stream(TrimStep& step, std::string_view note_key);

}  // namespace strata
