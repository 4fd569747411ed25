// No record reaches a commit without passing the write hooks, whoever writes it.
#include <gmock/gmock.h>

#include <set>

#include "base/mutex.hpp"
#include "core/documents.hpp"
#include "core/events.hpp"
#include "core/forks.hpp"
#include "core/primitives/state/import.hpp"
#include "core/runs.hpp"
#include "core/traces.hpp"
#include "core/transfer/restore.hpp"
#include "core/txn/transaction.hpp"
#include "core/vectors.hpp"
#include "tests/core/fixture.hpp"
#include "tests/support/eventually.hpp"

namespace strata::test {
namespace {

// Ticks each committed record off against the writes that it has seen as a hook.
class Audit final : public WriteHook, public CommitObserver {
 public:
  struct Counts {
    int committed = 0;
    int unhooked = 0;
    int adopted = 0;
  };

  bool applies_to(const TableSpec& /*spec*/) const override { return true; }

  void on_write(Transaction& txn, Write& write) const override {
    const MutexLock lock(mutex_);
    hooked_.emplace(space_of(txn.run().branch, write.spec.table), write.key, write.content.payload);
  }

  void on_adopt(Transaction& /*txn*/, const Transaction& /*open*/, Write& write) const override {
    const MutexLock lock(mutex_);
    counts_.adopted += write.spec.is_in_feed ? 1 : 0;
  }

  void on_commit(const OrderedCommit& commit) override {
    const MutexLock lock(mutex_);
    for (const RecordRef& record : commit.records) {
      // An order to erase old versions is no record of any table.
      if (record->space() == storage::kErasureSpace) continue;
      const Seen seen(record->space(), record->key(), record->payload());
      counts_.committed += commit.tables[table_of(*record)].is_in_feed ? 1 : 0;
      counts_.unhooked += hooked_.erase(seen) == 0 ? 1 : 0;
    }
  }

  Counts counts() const {
    const MutexLock lock(mutex_);
    return counts_;
  }

 private:
  using Seen = std::tuple<storage::Space, std::string, std::string>;

  mutable Mutex mutex_;
  mutable std::set<Seen> hooked_ ABSL_GUARDED_BY(mutex_);
  mutable Counts counts_ ABSL_GUARDED_BY(mutex_);
};

class WritePathTest : public DatabaseTest {
 protected:
  static constexpr int kPrimitiveCount = 6;

  WritePathTest() {
    reopen_with([this](Extensions& extensions) {
      extensions.hooks.push_back(audit);
      extensions.observers.push_back(audit);
    });
  }

  static void write_each_primitive(Transaction& txn) {
    kv::set(txn, "k", 1);
    documents::set(txn, "d", "/a", 1);
    state::set(txn, "c", 1);
    events::append(txn, "s", "t", 1);
    traces::record(txn, "t", 1);
    vectors::set(txn, "v", "k", std::array{1.0F, 2.0F}, Object());
  }

  void expect_all_hooked(int records) {
    EXPECT_EQ(audit->counts().committed, records);
    EXPECT_EQ(audit->counts().unhooked, 0);
  }

  std::shared_ptr<Audit> audit = std::make_shared<Audit>();
};

TEST_F(WritePathTest, OpsAndTheirMerge) {
  write([](Transaction& txn) { runs::fork(txn, kDefaultRun, {}, "fork"); });
  write([](Transaction& txn) { write_each_primitive(txn); }, "fork");
  write([](Transaction& txn) { forks::merge(txn, "fork"); });
  expect_all_hooked(2 * kPrimitiveCount);
}

TEST_F(WritePathTest, TheWritesOfAnOpenTransaction) {
  OpenTransaction open = session->begin(kDefaultRun);
  open.step([](Transaction& txn) { write_each_primitive(txn); });
  session->commit(std::move(open));
  expect_all_hooked(kPrimitiveCount);
  EXPECT_EQ(audit->counts().adopted, kPrimitiveCount);
}

TEST_F(WritePathTest, AnImportAndTheExpiryThatItSets) {
  write([&](Transaction& txn) {
    state::set(txn, "c", 1);
    state::raise_counter(txn, "c", 7);
    transfer::expire_at(txn, Primitive::State, "c", now + kMillisecond);
  });
  now += 2 * kMillisecond;
  EXPECT_TRUE(eventually([&] { return audit->counts().committed == 2; }));
  expect_all_hooked(2);
  // The expirer's deletion has counted.
  write([](Transaction& txn) { EXPECT_EQ(state::set(txn, "c", 2).value, 9); });
}

}  // namespace
}  // namespace strata::test
