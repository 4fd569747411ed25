// How far the trimmer has got with one task. One thread at a time.
#pragma once

#include "core/trim/key_walks.hpp"

namespace strata {

class Backlog {
 public:
  // For commits from `since` on.
  explicit Backlog(TxnId since) : prompt_(since - 1), aged_(since - 1) {}

  // Takes on what the GC queue has gathered up to `newest`.
  void extend(const GcQueue::Item& item, TxnId newest);
  // Plans one step. Returns whether there is more that could be done right away.
  bool advance(TrimStep& step, GcTask task);

  bool is_due(Timestamp now) const { return now >= due_; }
  bool is_cleared() const { return !sweep_ && std::min(prompt_, aged_) >= until_; }

 private:
  void clear();
  void begin_sweep(TxnId from);
  bool is_behind_trimmed_journal(TrimStep& step, std::span<const Table> tables) const;

  // The journals are followed twice. A write may push an old version beyond keep_last at once, and the
  // version that it replaced passes keep_for_ms later.
  TxnId prompt_;
  TxnId aged_;
  TxnId until_ = 0;
  // It waits until the horizon reaches `sweep_from_`, and makes up for all that the journals held by then.
  std::optional<Sweep> sweep_;
  TxnId sweep_from_ = 0;
  bool sweep_has_begun_ = false;
  // What was asked for during a sweep gets another.
  TxnId next_sweep_from_ = 0;
  Timestamp due_ = 0;
};

}  // namespace strata
