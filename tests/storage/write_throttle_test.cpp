// When the index merges its files, and how writers are slowed while that is behind.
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

RecordRef version_of_a_key(Version version, std::size_t size) {
  return Record::make({}, "key", {Kind::Value, std::string(size, 'x')}, {version, 1});
}

constexpr IndexMemory kAFileForEachBatch{
    .block_cache = 1U << 20U, .write_buffer = 1U << 20U, .worth_a_file = 0};

void add_file(Index& index, Version version) {
  const RecordRef record = version_of_a_key(version, 10);
  index.apply(std::array{record.get()}, {version, record->stamp()});
}

TEST(Merging, WaitsForTheEndOfABurst) {
  const TemporaryFolder folder;
  const auto files = [&] {
    return std::ranges::count_if(std::filesystem::directory_iterator(folder.path()),
                                 [](const auto& file) { return file.path().extension() == ".sst"; });
  };
  Index index(folder.path(), kAFileForEachBatch, nullptr);
  for (Version version = 1; version <= 20; ++version) add_file(index, version);
  index.stop_deferring_if_calm(std::chrono::steady_clock::now() - 1min);
  EXPECT_TRUE(index.defers_merging());
  EXPECT_EQ(files(), 20);

  index.stop_deferring_if_calm(std::chrono::steady_clock::now() + 1min);
  EXPECT_FALSE(index.defers_merging());
  EXPECT_TRUE(eventually([&] { return files() < 10; }));
}

TEST(Pace, RestsLongerTheMoreFilesWaitButNeverForLong) {
  Pace pace;
  pace.set_unmerged_files(Pace::kSlowAbove);
  EXPECT_EQ(pace.rest_after(1'000'000), 0ms);
  pace.set_unmerged_files(Pace::kSlowAbove + 10);
  EXPECT_EQ(pace.rest_after(1'000'000), 20ms);
  pace.set_unmerged_files(Pace::kSlowAbove + 50);
  EXPECT_EQ(pace.rest_after(1'000'000), 100ms);
  EXPECT_EQ(pace.rest_after(128'000'000), 250ms);
}

TEST(Pace, FollowsTheFilesThatCompactionHasYetToMerge) {
  const TemporaryFolder folder;
  Index index(folder.path(), kAFileForEachBatch, nullptr);
  // Without a thread, RocksDB only queues its compactions.
  rocksdb::Env& env = *rocksdb::Env::Default();
  const int threads = env.GetBackgroundThreads();
  env.SetBackgroundThreads(0);
  absl::Cleanup allow_compaction = [&] { env.SetBackgroundThreads(threads); };

  for (Version version = 1; version <= 2 * Version{Pace::kSlowAbove}; ++version) {
    add_file(index, version);
    EXPECT_TRUE(version > Pace::kSlowAbove || !index.pace().is_slowed()) << version;
  }
  EXPECT_TRUE(index.pace().is_slowed());

  std::move(allow_compaction).Invoke();
  index.compact();
  index.save();
  EXPECT_FALSE(index.pace().is_slowed());
}

TEST(Pace, ASlowedLogRestsBetweenGroupsOnItsOwnThread) {
  const TemporaryFolder folder;
  const std::unique_ptr<Log> log = open_local_log(folder.path());
  Overlay overlay(0);
  Pace pace;
  pace.set_unmerged_files(Pace::kStopAt);
  LogWriter writer(*log, overlay, pace, {}, /*sync_each_group=*/true, [](const Progress& /*progress*/) {});
  constexpr std::size_t kSize = 500'000;
  const auto began = std::chrono::steady_clock::now();
  for (const Version version : {1, 2}) {
    RecordRef record = version_of_a_key(version, kSize);
    overlay.append({&record, 1});
    writer.when_settled(version, [] {});
    ASSERT_TRUE(eventually([&] {
      writer.try_logging_here();
      return writer.durable() == version;
    }));
  }
  EXPECT_GE(std::chrono::steady_clock::now() - began, pace.rest_after(kSize));
}

}  // namespace
}  // namespace strata::storage::test
