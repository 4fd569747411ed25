// Random retentions and trims, with what each must and must not remove.
#pragma once

#include "core/retention.hpp"
#include "tests/core/simulation/writes.hpp"

namespace strata::test {

class Trims : public Writes {
 protected:
  void set_retention(RunModel& run) {
    Retention rules;
    if (one_in(2)) rules.keep_last = 1 + below(3);
    if (one_in(2)) rules.keep_for_ms = below(1000);
    const auto work = [&](Transaction& txn) {
      retention::set(txn, rules);
      record(txn, run, {});
    };
    write(work, run.name);
    allow_for_retention();
    run.retention = rules;
    run.has_had_retention = true;
  }

  void trim_stream(RunModel& run) {
    const Subject stream = one_in(2) ? Subject{Primitive::Trace} : Subject{Primitive::Event, "a"};
    const Sequence end = run.of(stream).size() + 1;
    const Sequence before = below(end + 2);
    const Sequence old_first = run.first_of(stream, kLatest);
    const Sequence first = std::clamp(before, old_first, end);
    const auto work = [&](Transaction& txn) {
      EXPECT_EQ(stream.key.empty() ? traces::trim(txn, before) : events::trim(txn, stream.key, before),
                first - old_first);
      if (first == old_first) return;
      run.whole_from = record(txn, run, {}).version;
      run.stream_trims.push_back({stream, run.whole_from, first});
    };
    EXPECT_EQ(outcome_of([&] { write(work, run.name); }), run.closed ? "run_closed" : "ok");
  }

  void trim_before(RunModel& run) {
    const TxnId before = any_version();
    const std::uint64_t had = count_own_versions(run);
    const std::uint64_t removed = session->trim(run.name, before);
    // Under a retention, the background may have taken some.
    const std::uint64_t missing = had - count_own_versions(run, had_until_);
    EXPECT_TRUE(run.has_had_retention ? removed <= missing : removed == missing) << removed << " " << missing;
    run.whole_from = std::max(run.whole_from, before);
    const auto is_free = [&](Point replaced, std::int64_t /*newer*/) { return replaced.version <= before; };
    entitle(run, latest_time(), is_free);
    check_taken(run, is_free);
  }

  void trim_by_retention(RunModel& run) {
    const Retention& rules = run.retention;
    const Timestamp aged = latest_time() - rules.keep_for_ms.value_or(0) * kMillisecond;
    const std::uint64_t removed = session->trim(run.name);
    if (!rules.keep_last && !rules.keep_for_ms) {
      EXPECT_EQ(removed, 0);
      return;
    }
    check_taken(run, [&](Point replaced, std::int64_t newer) {
      return replaced.time <= aged && newer >= rules.keep_last.value_or(1);
    });
  }

 private:
  // Leaves out what the background has written after `until`.
  std::uint64_t count_own_versions(const RunModel& run, std::optional<Timestamp> until = {}) {
    std::uint64_t count = 0;
    session->read(run.name, [&](Transaction& txn) {
      had_until_ = until.value_or(txn.store().timestamp_of(txn.snapshot()));
      for (const auto& [subject, entries] : run.entries) {
        if (is_stream(subject)) continue;
        count += std::ranges::count_if(history(txn, subject), [&](const Versioned& each) {
          return each.timestamp > run.created.time && each.timestamp <= had_until_;
        });
      }
    });
    return count;
  }

  // Of the versions that `is_free` names, only those stay that a snapshot may have needed.
  void check_taken(const RunModel& run, const auto& is_free) {
    for (const auto& [subject, entries] : run.entries) {
      if (is_stream(subject)) continue;
      const Entries kept = check_history(run, subject);
      for (std::size_t i = 0; i + 1 < entries.size(); ++i) {
        const Point replaced = entries[i + 1]->written;
        const bool pinned =
            pins.lower_bound(entries[i]->written.version) != pins.lower_bound(replaced.version);
        if (pinned || !run.owns(*entries[i]) || !is_free(replaced, entries.size() - 1 - i)) continue;
        EXPECT_EQ(std::ranges::count(kept, entries[i]), 0) << line_of(*entries[i]) << " in " << run.name;
      }
    }
  }

  Timestamp had_until_ = 0;
};

}  // namespace strata::test
