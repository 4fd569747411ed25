// When the version store merges its files, and how writers are slowed while that is behind.
#include <absl/cleanup/cleanup.h>
#include <gtest/gtest.h>
#include <rocksdb/env.h>

#include "storage/versions/version_store.hpp"
#include "storage/wal/log_writer.hpp"
#include "tests/storage/fixture.hpp"
#include "tests/support/eventually.hpp"

namespace strata::storage::test {
namespace {

using namespace std::chrono_literals;
using strata::test::eventually;

RecordRef version_of_a_key(TxnId version, std::size_t size) {
  return Record::make({}, "key", {Kind::Value, std::string(size, 'x')}, {version, 1});
}

constexpr RocksMemory kAFileForEachBatch{
    .block_cache = 1U << 20U, .write_buffer = 1U << 20U, .min_ingest_bytes = 0};

void add_file(VersionStore& version_store, TxnId version) {
  const RecordRef record = version_of_a_key(version, 10);
  version_store.apply(std::array{record.get()}, {version, record->stamp()});
}

TEST(Merging, WaitsForTheEndOfABurst) {
  const TemporaryFolder folder;
  const auto files = [&] {
    return std::ranges::count_if(std::filesystem::directory_iterator(folder.path()),
                                 [](const auto& file) { return file.path().extension() == ".sst"; });
  };
  VersionStore version_store(folder.path(), kAFileForEachBatch, nullptr);
  for (TxnId version = 1; version <= 20; ++version) add_file(version_store, version);
  version_store.stop_deferring_if_idle(std::chrono::steady_clock::now() - 1min);
  EXPECT_TRUE(version_store.defers_merging());
  EXPECT_EQ(files(), 20);

  version_store.stop_deferring_if_idle(std::chrono::steady_clock::now() + 1min);
  EXPECT_FALSE(version_store.defers_merging());
  EXPECT_TRUE(eventually([&] { return files() < 10; }));
}

TEST(WriteThrottle, RestsLongerTheMoreFilesWaitButNeverForLong) {
  WriteThrottle throttle;
  throttle.set_unmerged_files(WriteThrottle::kSlowAbove);
  EXPECT_EQ(throttle.delay_after(1'000'000), 0ms);
  throttle.set_unmerged_files(WriteThrottle::kSlowAbove + 10);
  EXPECT_EQ(throttle.delay_after(1'000'000), 20ms);
  throttle.set_unmerged_files(WriteThrottle::kSlowAbove + 50);
  EXPECT_EQ(throttle.delay_after(1'000'000), 100ms);
  EXPECT_EQ(throttle.delay_after(128'000'000), 250ms);
}

TEST(WriteThrottle, FollowsTheFilesThatCompactionHasYetToMerge) {
  const TemporaryFolder folder;
  VersionStore version_store(folder.path(), kAFileForEachBatch, nullptr);
  // Without a thread, RocksDB only queues its compactions.
  rocksdb::Env& env = *rocksdb::Env::Default();
  const int threads = env.GetBackgroundThreads();
  env.SetBackgroundThreads(0);
  absl::Cleanup allow_compaction = [&] { env.SetBackgroundThreads(threads); };

  for (TxnId version = 1; version <= 2 * TxnId{WriteThrottle::kSlowAbove}; ++version) {
    add_file(version_store, version);
    EXPECT_TRUE(version > WriteThrottle::kSlowAbove || !version_store.throttle().is_slowed()) << version;
  }
  EXPECT_TRUE(version_store.throttle().is_slowed());

  std::move(allow_compaction).Invoke();
  version_store.compact();
  version_store.save();
  EXPECT_FALSE(version_store.throttle().is_slowed());
}

TEST(WriteThrottle, ASlowedLogRestsBetweenGroupsOnItsOwnThread) {
  const TemporaryFolder folder;
  const std::unique_ptr<Log> log = open_local_log(folder.path());
  MemTable memtable(0);
  WriteThrottle throttle;
  throttle.set_unmerged_files(WriteThrottle::kStopAt);
  LogWriter writer(*log, memtable, throttle, {}, /*sync_each_group=*/true,
                   [](const Progress& /*progress*/) {});
  constexpr std::size_t kSize = 500'000;
  const auto began = std::chrono::steady_clock::now();
  for (const TxnId version : {1, 2}) {
    RecordRef record = version_of_a_key(version, kSize);
    memtable.append({&record, 1});
    writer.when_settled(version, [] {});
    ASSERT_TRUE(eventually([&] {
      writer.try_logging_here();
      return writer.durable() == version;
    }));
  }
  EXPECT_GE(std::chrono::steady_clock::now() - began, throttle.delay_after(kSize));
}

}  // namespace
}  // namespace strata::storage::test
