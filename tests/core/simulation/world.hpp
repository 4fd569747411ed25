// A database and its model side by side, and the random choices that drive both.
#pragma once

#include <deque>
#include <random>
#include <set>

// For the time at which a transaction runs, which background commits make impossible to predict.
#include "core/txn/txn_manager.hpp"
#include "tests/core/simulation/queries.hpp"

namespace strata::test {

class World : public DatabaseTest {
 protected:
  std::uint64_t below(std::uint64_t end) { return random() % end; }
  bool one_in(std::uint64_t times) { return below(times) == 0; }
  auto pick(const auto& choices) { return choices[below(std::size(choices))]; }

  std::vector<RunModel*> living_runs() {
    std::vector<RunModel*> living;
    for (RunModel& run : runs) {
      if (!run.deleted) living.push_back(&run);
    }
    return living;
  }

  Subject any_subject() {
    constexpr std::array kKeys{"a", "a-b", "ab", "b"};
    const auto primitive = static_cast<Primitive>(below(6));
    if (primitive == Primitive::Trace) return {primitive};
    if (primitive == Primitive::Event) return {primitive, kKeys.at(below(2))};
    if (primitive == Primitive::Vector) return {primitive, kKeys.at(below(2)), one_in(2) ? "c" : "cc"};
    return {primitive, pick(kKeys)};
  }

  Query any_query(const RunModel& run) {
    using Kind = Query::Kind;
    Query query{.kind = one_in(3) ? Kind::List : Kind::Get, .subject = any_subject()};
    if (one_in(2)) query.range.limit = 1 + below(3);
    if (!is_stream(query.subject)) return query;
    const Kind special = query.subject.key.empty() ? Kind::Tree : one_in(2) ? Kind::Length : Kind::Streams;
    query.kind = one_in(2) ? Kind::Range : special;
    const Sequence beyond = run.of(query.subject).size() + 1;
    if (query.kind == Kind::Tree || (query.kind == Kind::Range && one_in(2)))
      query.range.start = 1 + below(beyond);
    if (one_in(3)) query.range.end = query.range.start.value_or(1) + below(beyond);
    query.range.reverse = one_in(3);
    return query;
  }

  // Recent ones more often, since they are less likely to be gone.
  TxnId any_version() {
    const TxnId newest = commits.back().version;
    return newest - below(one_in(2) ? newest + 1 : std::min<TxnId>(newest, 20));
  }

  TxnId version_at(Timestamp time) const {
    const auto later = std::ranges::upper_bound(commits, time, {}, &Point::time);
    return later == commits.begin() ? 0 : std::prev(later)->version;
  }

  // No reading of the database's clock has been later.
  Timestamp latest_time() {
    return read([](Transaction& txn) { return txn.manager().now(); });
  }

  // Enters in the model what a commit under way has written. It must be that commit's last act.
  Point record(Transaction& txn, RunModel& run, const std::vector<Entry>& writes) {
    const Point commit{pending_version(txn).value_or(0), txn.now()};
    if (commit.version == 0) return commit;
    EXPECT_GT(commit.version, commits.back().version);
    EXPECT_GT(commit.time, commits.back().time);
    commits.push_back(commit);
    for (Entry entry : writes) {
      Entries& earlier = run.entries[entry.subject];
      entry.written = commit;
      if (entry.subject.collection) run.collections.emplace(*entry.subject.collection, commit.version);
      entry.number = is_stream(entry.subject) ? earlier.size() + 1 : commit.version;
      if (entry.subject.primitive == Primitive::State) {
        entry.number = state::history(txn, entry.subject.key, {.limit = 1}).at(0).version.value;
        const std::uint64_t step = entry.number - (earlier.empty() ? 0 : earlier.back()->number);
        EXPECT_TRUE(step == 1 || (step == 2 && run.is_expiry(entry.subject, commit.time))) << line_of(entry);
      }
      earlier.push_back(std::make_shared<Entry>(entry));
    }
    return commit;
  }

  // Marks the versions of keys that a trim may take: `is_free` is given when one was replaced, at the
  // earliest, and how many may have come after it.
  static void entitle(RunModel& run, Timestamp time, const auto& is_free) {
    for (auto& [subject, entries] : run.entries) {
      std::int64_t newer = 0;
      Point replaced{kLatest, kNever};
      for (auto each = entries.rbegin(); each != entries.rend() && run.owns(**each); ++each, ++newer) {
        Entry& entry = **each;
        if (entry.expires <= std::min(time, replaced.time)) {
          replaced = {entry.written.version + 1, entry.expires};
          ++newer;
        }
        // A key is just as missing without its deletion.
        entry.may_be_gone |= is_free(replaced, newer) || (!entry.value && is_free(entry.written, 1));
        replaced = entry.written;
      }
    }
  }

  // The background may have applied every retention by now.
  void allow_for_retention() {
    const Timestamp time = latest_time();
    for (RunModel* run : living_runs()) {
      const Retention& rules = run->retention;
      if (!rules.keep_last && !rules.keep_for_ms) continue;
      const Timestamp aged = time - rules.keep_for_ms.value_or(0) * kMillisecond;
      const auto young = std::ranges::upper_bound(commits, aged, {}, &Point::time);
      run->whole_from =
          std::max(run->whole_from, young == commits.end() ? database->durable() : young->version);
      entitle(*run, time, [&](Point replaced, std::int64_t newer) {
        return replaced.time <= aged && newer >= rules.keep_last.value_or(1);
      });
    }
  }

  std::mt19937_64 random;
  std::deque<RunModel> runs{RunModel{.name = std::string(kDefaultRun)}};
  // The test's own. The background's lie between them.
  std::vector<Point> commits{{1, now}};
  // Every commit that was ever a snapshot, a fork's start or a merge base.
  std::set<TxnId> pins;
};

}  // namespace strata::test
