// What the store promises about its log and its folder: when it syncs, what it acknowledges, what it refuses.
#include <gmock/gmock.h>

#include <fstream>
#include <latch>

#include "storage/store.hpp"
#include "tests/storage/fixture.hpp"

namespace strata::storage::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

struct Disk {
  // Called on the log's thread.
  std::function<void()> before_append = [] {};
  std::atomic<bool> fails_syncs = false;
  bool trims = true;
  std::atomic<int> synced_appends = 0;
  std::atomic<int> syncs = 0;
};

// The real log, on a disk that a test watches and breaks.
class WatchedLog final : public Log {
 public:
  WatchedLog(const fs::path& folder, Disk& disk) : log_(open_local_log(folder)), disk_(disk) {}

  Position end() const override { return log_->end(); }
  void append(Position position, std::string_view entry, bool sync) override {
    disk_.before_append();
    log_->append(position, entry, sync);
    if (sync) ++disk_.synced_appends;
  }
  void make_room() override { log_->make_room(); }
  void sync() override {
    if (disk_.fails_syncs) throw Failure(Failure::Kind::Io, "the sync failed");
    log_->sync();
    ++disk_.syncs;
    disk_.syncs.notify_all();
  }
  void read(Position from, const std::function<void(std::string_view)>& visit) const override {
    log_->read(from, visit);
  }
  void trim(Position before) override {
    if (disk_.trims) log_->trim(before);
  }
  void reclaim() override { log_->reclaim(); }

 private:
  std::unique_ptr<Log> log_;
  Disk& disk_;
};

class Durability : public testing::Test {
 protected:
  void open() {
    store.reset();
    store = std::make_unique<Store>(options);
    // A start syncs what it finds.
    disk.syncs = 0;
  }

  Failure refusal() const {
    Failure failure = failure_of([&] { const Store refused(options); });
    EXPECT_THAT(failure.what(), HasSubstr(options.folder));
    return failure;
  }

  TxnId put(std::string_view key, std::string_view value = "value") const {
    RecordRef record = Record::make({}, key, {Kind::Value, value});
    return store->commit({&record, 1}, store->last_commit().timestamp + 1);
  }

  bool has(std::string_view key) const { return static_cast<bool>(store->get({{}, key})); }

  TemporaryFolder folder;
  Disk disk;
  StoreOptions options{
      .folder = folder.path(), .memory = 1U << 20U, .open_log = [this](const fs::path& path) {
        return std::make_unique<WatchedLog>(path, disk);
      }};
  std::unique_ptr<Store> store;
};

TEST_F(Durability, CommitsMadeDuringOneSyncShareTheNext) {
  std::latch syncing(1);
  std::latch may_finish(1);
  disk.before_append = [&] {
    if (disk.synced_appends > 0) return;
    syncing.count_down();
    may_finish.wait();
  };
  open();
  std::atomic<int> acknowledged = 0;
  const auto write = [&] { store->when_settled(put("key"), [&] { ++acknowledged; }); };
  write();
  syncing.wait();
  for (int i = 0; i < 100; ++i) write();
  EXPECT_EQ(acknowledged, 0);
  EXPECT_EQ(store->durable(), 0);

  may_finish.count_down();
  store->wait_until_durable(101);
  EXPECT_EQ(store->stats().log.groups, 2);
  store.reset();
  EXPECT_EQ(acknowledged, 101);
  EXPECT_EQ(disk.synced_appends, 2);
}

TEST_F(Durability, WithoutASyncForEachGroupOneFollowsUnasked) {
  options.sync_each_group = false;
  open();
  store->wait_until_durable(put("key"));
  EXPECT_EQ(store->durable(), 1);
  disk.syncs.wait(0);
  EXPECT_EQ(disk.synced_appends, 0);
}

TEST_F(Durability, AFailedLaterSyncStopsWrites) {
  options.sync_each_group = false;
  open();
  disk.fails_syncs = true;
  put("large", std::string(options.memory, 'x'));
  store->wait_for_room();
  EXPECT_EQ(failure_of([&] { put("refused"); }).kind(), Failure::Kind::Io);
  EXPECT_TRUE(has("large"));
}

TEST_F(Durability, AFailedAppendIsNeverAcknowledged) {
  std::atomic<bool> full = false;
  disk.before_append = [&] {
    if (full) throw Failure(Failure::Kind::DiskFull, "no room");
  };
  open();
  store->wait_until_durable(put("kept"));
  full = true;
  // More than the memtable holds: a writer that waits for room must hear of the failure too.
  const TxnId lost = put("lost", std::string(options.memory, 'x'));
  EXPECT_EQ(failure_of([&] { store->wait_for_room(); }).kind(), Failure::Kind::DiskFull);
  EXPECT_EQ(failure_of([&] { store->wait_until_durable(lost); }).kind(), Failure::Kind::DiskFull);

  EXPECT_EQ(store->durable(), 1);
  ASSERT_TRUE(store->log_failure());
  EXPECT_EQ(store->log_failure()->kind(), Failure::Kind::DiskFull);
  EXPECT_EQ(failure_of([&] { put("refused"); }).kind(), Failure::Kind::DiskFull);
  EXPECT_TRUE(has("kept"));
  EXPECT_FALSE(store->get({{}, "lost", store->durable()}));

  store.reset();
  full = false;
  open();
  EXPECT_TRUE(has("kept"));
  EXPECT_FALSE(has("lost") || has("refused"));
  EXPECT_EQ(put("next"), 2);
}

TEST_F(Durability, WhatTheVersionStoreLacksIsReplayedFromTheLog) {
  disk.trims = false;
  open();
  for (int i = 0; i < 50; ++i) store->wait_until_durable(put(std::to_string(i), std::string(2000, 'x')));
  store.reset();
  fs::remove_all(folder.path() / "index");
  open();
  EXPECT_EQ(store->durable(), 50);
  EXPECT_EQ(store->last_commit().timestamp, 50);
  for (int i = 0; i < 50; ++i) EXPECT_TRUE(has(std::to_string(i)));
}

TEST_F(Durability, AFolderThatLostAPartIsRefusedRatherThanServedEmpty) {
  for (const char* part : {"log", "index"}) {
    options.folder = folder.path() / (std::string("without-") + part);
    open();
    put("key");
    store.reset();
    fs::remove_all(options.folder / part);
    EXPECT_EQ(refusal().kind(), Failure::Kind::Corruption) << part;
  }
}

TEST_F(Durability, AFolderServesOneStoreAtATime) {
  open();
  put("key");
  EXPECT_THAT(refusal().what(), HasSubstr("it is locked"));
  open();
  EXPECT_TRUE(has("key"));
}

TEST_F(Durability, AFolderThatIsNotOursIsRefusedAndLeftAlone) {
  struct Case {
    const char* file;
    std::string text;
    std::string complaint;
  };
  const std::string newer = std::to_string(kFormatVersion + 1);
  for (const Case& each :
       {Case{"FORMAT", "strata " + newer + "\n", "storage format " + newer},
        Case{"FORMAT", "", "damaged FORMAT"}, Case{"FORMAT", "other 1\n", "damaged FORMAT"},
        Case{"thesis.txt", "", "holds other files"}}) {
    std::ofstream(folder.path() / each.file) << each.text;
    EXPECT_THAT(refusal().what(), HasSubstr(each.complaint));
    EXPECT_EQ(fs::file_size(folder.path() / each.file), each.text.size());
    fs::remove(folder.path() / each.file);
    EXPECT_TRUE(fs::is_empty(folder.path()));
  }
  options.folder = folder.path() / "file";
  std::ofstream(options.folder) << "text";
  EXPECT_THAT(refusal().what(), HasSubstr("Not a directory"));
}

TEST_F(Durability, AFreshVolumeAndAnInterruptedFirstStartAreAccepted) {
  fs::create_directory(folder.path() / "lost+found");
  for (const char* file : {".DS_Store", "FORMAT.new"}) std::ofstream(folder.path() / file) << "str";
  open();
  put("key");
  open();
  EXPECT_TRUE(has("key"));
}

}  // namespace
}  // namespace strata::storage::test
