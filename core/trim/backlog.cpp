#include "core/trim/backlog.hpp"

#include <algorithm>

#include "core/record/rules.hpp"
#include "core/retention.hpp"

namespace strata {
namespace {

// Nobody reads the past of Strata's own records. They are left a while, so that they go in batches.
constexpr Retention kBookkeeping{.keep_for_ms = 60'000};
// A version may outstay keep_for_ms by this share of it, which spares looking at every run all the time.
constexpr std::int64_t kLooksInAPeriod = 16;

Retention retention_for(TrimStep& step, TrimRule rule) {
  if (rule == TrimRule::ByRetention) return retention::get(step.txn());
  return rule == TrimRule::StreamNote ? Retention{.keep_last = 1} : kBookkeeping;
}

}  // namespace

void Backlog::extend(const GcQueue::Item& item, TxnId newest) {
  until_ = newest;
  if (item.sweep_from == 0) return;
  due_ = 0;
  if (sweep_ && sweep_has_begun_) {
    next_sweep_from_ = item.sweep_from;
  } else {
    begin_sweep(item.sweep_from);
  }
}

void Backlog::begin_sweep(TxnId from) {
  sweep_.emplace();
  sweep_from_ = from;
  sweep_has_begun_ = false;
  next_sweep_from_ = 0;
}

void Backlog::clear() {
  sweep_.reset();
  prompt_ = aged_ = until_;
}

// A trim that a user asked for may have taken journal rows that were still to be followed.
bool Backlog::is_behind_trimmed_journal(TrimStep& step, std::span<const Table> tables) const {
  return std::ranges::any_of(tables, [&](Table table) {
    return low_watermark_of(step.txn().store(), step.txn().run().branch, table).journal_after >
           std::min(prompt_, aged_);
  });
}

bool Backlog::advance(TrimStep& step, GcTask task) {
  const Retention retention = step.has_run() ? retention_for(step, task.rule) : Retention{};
  if (keeps_everything(retention)) {
    clear();
    return false;
  }
  // Stepping around an open transaction would leave versions that nothing brings the trimmer back to.
  const TxnId horizon = step.oldest_reader();
  const Policy policy(step.txn().manager(), retention, horizon);
  const std::vector<Table> tables = task.tables(step.txn().tables());
  const auto trim_one = [&](Table table, std::string_view key) {
    if (task.rule == TrimRule::StreamNote) trim_stream(step, key);
    trim_key(step, table, key, policy.cut_for(step.space(table), key));
  };

  if (sweep_) {
    if (horizon < sweep_from_) return false;
    if (!std::exchange(sweep_has_begun_, true)) {
      prompt_ = horizon;
      aged_ = policy.aged();
    }
    if (sweep_->advance(step, tables, trim_one)) sweep_.reset();
    if (!sweep_ && next_sweep_from_ != 0) begin_sweep(next_sweep_from_);
    return true;
  }
  if (policy.aged() > aged_ && is_behind_trimmed_journal(step, tables)) {
    begin_sweep(horizon);
    return true;
  }

  const bool follows_twice = retention.keep_for_ms && retention.keep_last.value_or(1) > 1;
  prompt_ = follows_twice ? follow_journals(step, tables, prompt_, horizon, trim_one) : horizon;
  // One step must not plan the same key twice.
  if (!step.erasures().empty()) return true;
  aged_ = follow_journals(step, tables, aged_, policy.aged(), trim_one);
  for (const Table table : tables) step.trim_journal(table, std::min(prompt_, aged_));
  const bool has_more = prompt_ < horizon || aged_ < policy.aged();
  // It rests where it waits for time to pass, and not where it waits for the horizon.
  if (!has_more && !follows_twice && policy.aged() < horizon) {
    due_ = step.txn().now() + retention.keep_for_ms.value_or(0) * kMicrosInMs / kLooksInAPeriod;
  }
  return has_more;
}

}  // namespace strata
