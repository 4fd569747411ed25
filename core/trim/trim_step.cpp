#include "core/trim/trim_step.hpp"

#include <algorithm>

#include "base/assert.hpp"
#include "core/txn/pins.hpp"

namespace strata {
namespace {

constexpr std::size_t kMaxOrderBytes = 1U << 20U;
// A journal outlives the versions that it names by this many commits, so that a feed of other keys is not cut
// short by one that is trimmed hard.
constexpr TxnId kJournalLag = 10'000;

}  // namespace

TrimStep::TrimStep(TxnManager& manager, std::uint64_t branch)
    : manager_(manager),
      in_use_(manager.readers().in_use(manager.store().flushed(), branch)),
      txn_(manager, Transaction::Mode::Open, manager.store().newest()) {
  std::optional<Run> run = run_on_branch(txn_, branch);
  has_run_ = run.has_value();
  if (run) txn_.enter(std::move(*run));
}

const std::vector<TxnId>& TrimStep::pins() {
  if (pins_) return *pins_;
  std::vector<TxnId> pins = in_use_.pinned;
  collect_pins(txn_, horizon(), pins);
  // A reader whose snapshot is older than this step's may rely on a pin that has gone since.
  Transaction earlier(manager_, Transaction::Mode::ReadOnly, horizon());
  earlier.enter(txn_.run());
  collect_pins(earlier, horizon(), pins);
  std::ranges::sort(pins);
  pins.erase(std::unique(pins.begin(), pins.end()), pins.end());
  return pins_.emplace(std::move(pins));
}

void TrimStep::count(std::uint64_t versions, std::uint64_t bytes) {
  versions_ += versions;
  bytes_ += bytes;
}

LowWatermark& TrimStep::low_watermark(Table table) {
  if (!low_watermarks_.contains(table))
    low_watermarks_[table] = low_watermark_of(manager_.store(), txn_.run().branch, table);
  return low_watermarks_[table];
}

void TrimStep::raise_low_watermark(Table table, TxnId whole_from) {
  if (txn_.tables()[table].is_inherited)
    low_watermark(table).whole_from = std::max(low_watermark(table).whole_from, whole_from);
}

void TrimStep::trim_journal(Table table, TxnId limit) {
  // An open transaction checks what it scanned against the journal.
  limit = std::min(limit, oldest_reader());
  if (!txn_.tables()[table].is_inherited) {
    if (!erasures_.empty()) erasures_.journal(space(table), 0, limit);
    return;
  }
  LowWatermark& reached = low_watermark(table);
  limit = std::min(limit, reached.whole_from);
  if (limit < reached.journal_after + 2 * kJournalLag) return;
  erasures_.journal(space(table), reached.journal_after, limit - kJournalLag);
  reached.journal_after = limit - kJournalLag;
}

bool TrimStep::is_full() const { return erasures_.bytes() >= kMaxOrderBytes; }

std::optional<TxnId> TrimStep::commit() {
  if (erasures_.empty()) return std::nullopt;
  STRATA_ASSERT(has_run_);
  for (const auto& [table, reached] : low_watermarks_) {
    STRATA_ASSERT(reached.journal_after <= reached.whole_from);
    if (reached != low_watermark_of(manager_.store(), txn_.run().branch, table))
      put_low_watermark(txn_, table, reached);
  }
  TxnManager::CommitLock commit_lock(manager_);
  Transaction sequenced = commit_lock.begin();
  sequenced.enter(txn_.run());
  sequenced.adopt(txn_);
  sequenced.order(erasures_);
  return commit_lock.commit(sequenced);
}

}  // namespace strata
