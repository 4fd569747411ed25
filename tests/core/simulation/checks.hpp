// Holds what the database reads against the model.
#pragma once

#include "core/changes.hpp"
#include "tests/core/simulation/merge_model.hpp"
#include "tests/core/simulation/world.hpp"

namespace strata::test {

class Checks : public World {
 protected:
  void check_present(Transaction& txn, const RunModel& run, const Query& query, TxnId snapshot = kLatest) {
    std::optional<Lines> found;
    earliest_if_trimmed([&] { found = ask(txn, query); });
    EXPECT_EQ(found, answer(run, query, {snapshot, txn.now()})) << text_of(query) << " in " << run.name;
  }

  void check_past(const RunModel& run, const Query& query, Moment moment) {
    const auto* as_of = std::get_if<AsOf>(&moment);
    const std::uint64_t asked = as_of ? as_of->time : std::get<At>(moment).version;
    SCOPED_TRACE(fmt::format("{} in {} at {}", text_of(query), run.name, asked));
    const auto read_at = [&](std::uint64_t when) {
      Point at{as_of ? version_at(static_cast<Timestamp>(when)) : when};
      Lines found;
      const Moment then = as_of ? Moment(AsOf{static_cast<Timestamp>(when)}) : At{when};
      session->read(run.name, then, [&](Transaction& txn) {
        at.time = txn.now();
        found = ask(txn, query);
      });
      EXPECT_EQ(version_at(at.time), version_at(time_of(at.version)));
      EXPECT_EQ(found, answer(run, query, at)) << "at " << when;
    };
    if (!earliest_if_trimmed([&] { read_at(asked); })) return;
    allow_for_retention();
    const TxnId version = as_of ? version_at(as_of->time) : asked;
    // A time stands for any commit up to the test's next one, and so never surely for a merge base.
    const bool is_sure = run.must_be_whole(version) && (!as_of || run.must_be_whole(version + 1));
    EXPECT_FALSE(is_sure && answer(run, query, {version})) << "nothing that it needs was trimmed";
    // One that names a Sequence which has since been trimmed never works again.
    if (answer(run, query, {kLatest})) check_earliest(asked, read_at);
  }

  void check_counter(const RunModel& run) {
    const Subject cell{Primitive::State, one_in(2) ? "a" : "b"};
    const Entries entries = run.of(cell);
    if (entries.empty()) return;
    const auto read_at = [&](std::uint64_t counter) {
      const auto found =
          read([&](Transaction& txn) { return state::get_at(txn, cell.key, counter); }, run.name);
      const auto entry = std::ranges::find(entries, counter, &Entry::number);
      const bool has_value = entry != entries.end() && (*entry)->value;
      EXPECT_EQ(found ? line_of(cell, *found) : "", has_value ? line_of(**entry) : "") << run.name;
    };
    const auto entry = pick(entries);
    if (!earliest_if_trimmed([&] { read_at(entry->number); })) return;
    allow_for_retention();
    EXPECT_TRUE(entry->may_be_gone) << line_of(*entry) << " in " << run.name;
    check_earliest(entry->number, read_at);
  }

  // Returns the model's entries that the database still has.
  Entries check_history(const RunModel& run, const Subject& key) {
    Lines found;
    for (const Versioned& each : read([&](Transaction& txn) { return history(txn, key); }, run.name)) {
      if (each.value || !run.is_expiry(key, each.timestamp)) found.insert(found.begin(), line_of(key, each));
    }
    allow_for_retention();
    Entries kept = run.of(key);
    std::erase_if(kept,
                  [&](const auto& e) { return e->may_be_gone && !std::ranges::count(found, line_of(*e)); });
    Lines expected;
    for (const auto& entry : kept) expected.push_back(line_of(*entry));
    EXPECT_EQ(found, expected) << "history in " << run.name;
    return kept;
  }

  void check_diff(const RunModel& fork) {
    session->read(kDefaultRun, [&](Transaction& txn) {
      Lines found;
      for (std::optional<std::string> after;;) {
        const auto page = forks::diff(txn, fork.name, after, 1 + below(4));
        for (const forks::Difference& difference : page.items) found.push_back(line_of(difference));
        after = page.next;
        if (!after) break;
      }
      EXPECT_EQ(found, diff_of(fork, txn.now())) << "diff of " << fork.name;
    });
  }

  // Reads the run's feed to its end, in pages, and compares the replica that it makes.
  void check_feed(const RunModel& run) {
    Replica& replica = replicas_[run.name];
    SCOPED_TRACE(fmt::format("feed of {} after {}", run.name, replica.cursor));
    const auto replay = [&] {
      for (bool more = true; more;) {
        const changes::Batch batch = read_feed(run, {.after = replica.cursor, .limit = 1 + below(5)});
        for (const changes::Commit& commit : batch.commits) {
          for (const auto& [subject, entry] : commit.changes)
            replica.last[subject] = entry.value ? line_of(subject, entry) : "";
        }
        replica.cursor = batch.cursor;
        more = !batch.commits.empty();
      }
    };
    if (earliest_if_trimmed(replay)) {
      allow_for_retention();
      EXPECT_FALSE(run.feed_must_be_whole(replica.cursor));
      check_earliest(replica.cursor, [&](TxnId after) { read_feed(run, {.after = after}); });
      replica.cursor = database->durable();
      for (const auto& [subject, all] : run.entries) replica.last[subject] = last_line(all);
    }
    const Timestamp time = latest_time();
    for (const auto& [subject, all] : run.entries) {
      if (!replica.last[subject].empty() || !run.is_expiry(subject, time)) {
        EXPECT_EQ(replica.last[subject], last_line(all));
      }
    }
  }

  // The page must hold exactly the model's changes up to its cursor, and all of them unless it is full.
  changes::Batch read_feed(const RunModel& run, const changes::Query& query) {
    auto batch = read([&](Transaction& txn) { return changes::read(txn, query); }, run.name);
    std::multiset<std::pair<TxnId, std::string>> found;
    TxnId previous = query.after.value_or(0);
    for (const changes::Commit& commit : batch.commits) {
      EXPECT_GT(commit.version, std::exchange(previous, commit.version));
      for (const auto& [subject, entry] : commit.changes) {
        if (entry.value || !run.is_expiry(subject, entry.timestamp))
          found.emplace(commit.version, line_of(subject, entry));
      }
    }
    const TxnId upto = std::ssize(batch.commits) == query.limit ? batch.cursor : kLatest;
    decltype(found) expected;
    for (const auto& [subject, all] : run.entries) {
      if (query.primitive.value_or(subject.primitive) != subject.primitive) continue;
      for (const auto& entry : run.of(subject, upto)) {
        if (entry->written.version > query.after && subject.key.starts_with(query.prefix))
          expected.emplace(entry->written.version, line_of(*entry));
      }
    }
    EXPECT_EQ(found, expected) << "feed of " << run.name << " after " << query.after.value_or(0);
    return batch;
  }

 private:
  struct Replica {
    TxnId cursor = 0;
    std::map<Subject, std::string> last;
  };

  static std::string last_line(const Entries& entries) {
    return !entries.empty() && entries.back()->value ? line_of(*entries.back()) : "";
  }

  // That of the test's last commit up to this one.
  Timestamp time_of(TxnId version) const {
    const auto later = std::ranges::upper_bound(commits, version, {}, &Point::version);
    return later == commits.begin() ? 0 : std::prev(later)->time;
  }

  // A read at earliest_retained works, unless the background has moved it meanwhile.
  static void check_earliest(std::uint64_t asked, const auto& read_at) {
    const auto earliest = earliest_if_trimmed([&] { read_at(asked); });
    ASSERT_GT(earliest, asked);
    if (earliest_if_trimmed([&] { read_at(earliest.value_or(0)); })) {
      EXPECT_GT(earliest_if_trimmed([&] { read_at(asked); }), earliest) << "earliest_retained does not work";
    }
  }

  std::map<std::string, Replica> replicas_;
};

}  // namespace strata::test
