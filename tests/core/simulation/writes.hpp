// Random writes to all six primitives, alone and from transactions that stay open for a while.
#pragma once

#include <list>

#include "tests/core/simulation/checks.hpp"

namespace strata::test {

class Writes : public Checks {
 protected:
  struct Open {
    OpenTransaction txn;
    RunModel* run = nullptr;
    // Of keys, with what each gave.
    std::vector<std::pair<Query, std::optional<Lines>>> reads;
  };

  void write_some(RunModel& run) {
    const auto work = [&](Transaction& txn) { record_writes(txn, run, make_writes(txn, run, kLatest)); };
    EXPECT_EQ(outcome_of([&] { write(work, run.name); }), run.closed ? "run_closed" : "ok");
  }

  void begin(RunModel& run) {
    if (open.size() == 2) return;
    open.push_back({session->begin(run.name), &run});
    pins.insert(open.back().txn.snapshot());
  }

  void read_in_open_transactions() {
    for (Open& each : open) {
      const Query query = any_query(*each.run);
      each.txn.step([&](Transaction& txn) {
        check_present(txn, *each.run, query, each.txn.snapshot());
        if (!is_stream(query.subject)) each.reads.emplace_back(query, ask(txn, query));
      });
    }
  }

  void commit_the_oldest() {
    if (open.empty()) return;
    Open oldest = std::move(open.front());
    open.pop_front();
    RunModel& run = *oldest.run;
    if (run.closed || run.deleted) return;
    std::vector<Write> writes;
    oldest.txn.step([&](Transaction& txn) { writes = make_writes(txn, run, oldest.txn.snapshot()); });
    if (writes.empty()) return;
    const std::string outcome = outcome_of([&] {
      session->commit(std::move(oldest.txn), [&](Transaction& txn) {
        for (const auto& [query, seen] : oldest.reads)
          EXPECT_EQ(seen, answer(run, query, {kLatest, txn.now()})) << "no conflict on " << text_of(query);
        record_writes(txn, run, writes);
      });
    });
    EXPECT_TRUE(outcome == "ok" || outcome == "conflict") << outcome;
  }

  std::list<Open> open;

 private:
  struct Write {
    Entry entry;
    std::optional<std::int64_t> ttl_ms;
  };

  std::vector<Write> make_writes(Transaction& txn, const RunModel& run, TxnId snapshot) {
    std::set<Subject> subjects;
    for (std::uint64_t left = 1 + below(4); left > 0; --left) subjects.insert(any_subject());
    std::vector<Write> writes;
    for (const Subject& subject : subjects) {
      if (is_stream(subject)) {
        Sequence last = run.of(subject, snapshot).size();
        for (std::uint64_t left = 1 + below(2); left > 0; --left)
          writes.push_back(append(txn, subject, last++));
      } else if (one_in(3)) {
        const bool existed = erase(txn, subject);
        EXPECT_EQ(existed, run.live(subject, {snapshot, txn.now()}) != nullptr) << text_of(subject);
        if (existed) writes.push_back({{subject}});
      } else {
        writes.push_back(set(txn, subject));
      }
    }
    return writes;
  }

  // A time to live counts from the commit.
  void record_writes(Transaction& txn, RunModel& run, const std::vector<Write>& writes) {
    std::vector<Entry> entries;
    for (const Write& each : writes) {
      entries.push_back(each.entry);
      if (each.ttl_ms) entries.back().expires = txn.now() + *each.ttl_ms * kMillisecond;
    }
    record(txn, run, entries);
  }

  Write append(Transaction& txn, const Subject& stream, Sequence last) {
    const auto value = static_cast<std::int64_t>(below(1000));
    const Sequence parent = stream.key.empty() ? last - below(std::min<Sequence>(last + 1, 6)) : 0;
    const Version version =
        stream.key.empty() ? traces::record(txn, "t", value, parent ? std::optional(parent) : std::nullopt)
                           : events::append(txn, stream.key, "t", value);
    EXPECT_EQ(version.value, last + 1);
    return {{.subject = stream, .value = value, .parent = parent}};
  }

  // Values are few, so that both sides of a merge often agree.
  Write set(Transaction& txn, const Subject& key) {
    const auto value = static_cast<std::int64_t>(below(4));
    SetOptions expiring;
    if (key.collection) {
      vectors::set(txn, *key.collection, key.key, std::array{1.0F, 2.0F}, Object{{"n", value}});
    } else if (key.primitive == Primitive::Json) {
      documents::set(txn, key.key, "", Object{{"n", value}});
    } else {
      if (one_in(3)) expiring.ttl_ms = 1 + below(400);
      (key.primitive == Primitive::Kv ? kv::set : state::set)(txn, key.key, value, expiring);
    }
    return {{key, value}, expiring.ttl_ms};
  }

  static bool erase(Transaction& txn, const Subject& key) {
    if (key.collection) return vectors::erase(txn, *key.collection, key.key);
    if (key.primitive == Primitive::Json) return documents::erase(txn, key.key);
    return key.primitive == Primitive::Kv ? kv::erase(txn, key.key) : state::erase(txn, key.key);
  }
};

}  // namespace strata::test
