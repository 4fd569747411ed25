// One fault at a time: a sync that fails, a disk that fills up, a log that is damaged.
#include <gmock/gmock.h>

#include <fstream>
#include <thread>

#include "storage/wal/log_segment.hpp"
#include "tests/storage/faulty_disk.hpp"
#include "tests/support/eventually.hpp"

namespace strata::storage::test {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using strata::test::eventually;
using testing::HasSubstr;

// Commit N writes the key N.
class Faults : public testing::Test {
 protected:
  static std::string value_of(TxnId version, std::size_t size) {
    return "value " + std::to_string(version) + std::string(size, '.');
  }

  void open() { store = std::make_unique<Store>(options); }

  void put() const {
    store->wait_for_room();
    const TxnId version = store->newest() + 1;
    RecordRef record =
        Record::make({}, std::to_string(version), {Kind::Value, value_of(version, value_size)});
    store->wait_until_durable(store->commit({&record, 1}, static_cast<Time>(version)));
  }

  void put(int count) const {
    for (; count > 0; --count) put();
  }

  Failure put_until_refused() const {
    return failure_of([this] { put(20'000); });
  }

  void expect_commits(TxnId last) const {
    ASSERT_GE(store->durable(), last);
    for (TxnId version = 1; version <= last; ++version) {
      const RecordRef record = store->get({{}, std::to_string(version), last});
      ASSERT_TRUE(record && record->payload() == value_of(version, value_size)) << version;
    }
  }

  void kill() {
    disk.cut_now();
    store.reset();
    disk.come_back_from_kill();
  }

  void lose_power_and_open() {
    disk.cut_now();
    store.reset();
    disk.come_back_from_power_loss(random);
    open();
  }

  FaultyDisk disk;
  StoreOptions options = disk.store_options();
  std::size_t value_size = 100;
  std::mt19937_64 random;
  std::unique_ptr<Store> store;
};

TEST_F(Faults, AFailedSyncIsNeverAcknowledgedThoughTheNextWouldSucceed) {
  open();
  put(3);
  disk.set({.failing_sync = "log/"});
  EXPECT_THAT(put_until_refused().what(), HasSubstr("writes need a restart"));
  // Long enough for the writer to try again.
  std::this_thread::sleep_for(600ms);
  EXPECT_EQ(put_until_refused().kind(), Failure::Kind::Io);
  EXPECT_EQ(store->durable(), 3);
  expect_commits(3);
  lose_power_and_open();
  put();
  expect_commits(4);
}

TEST_F(Faults, WhatAStartFindsAfterAFailedSyncSurvivesAPowerLoss) {
  value_size = 1000;
  options.min_ingest_bytes = 1U << 20U;
  open();
  put();
  disk.set({.failing_sync = "log/"});
  put_until_refused();
  kill();
  open();
  EXPECT_EQ(store->durable(), 2);
  put();
  lose_power_and_open();
  expect_commits(3);
}

TEST_F(Faults, AFailedSyncOfTheVersionStoreLosesNothing) {
  options.min_ingest_bytes = 0;
  for (const char* file : {"incoming", ".sst", "index/.", "MANIFEST"}) {
    SCOPED_TRACE(file);
    open();
    put();
    store->wait_until_flushed(store->newest());
    disk.set({.failing_sync = file});
    EXPECT_EQ(put_until_refused().kind(), Failure::Kind::Io);
    const TxnId acknowledged = store->durable();
    expect_commits(acknowledged);
    kill();
    open();
    expect_commits(acknowledged);
    store.reset();
  }
}

TEST_F(Faults, WhatWasAcknowledgedIsSyncedThoughTheDiskStaysFull) {
  // The writer alone, since the flusher would sync too.
  fs::create_directory(options.folder / "log");
  const std::unique_ptr<Log> log = open_local_log(options.folder / "log", options.env, 0, options.log_sizes);
  MemTable memtable(0);
  const WriteThrottle throttle;
  LogWriter writer(*log, memtable, throttle, {}, /*sync_each_group=*/false,
                   [](const Progress& /*progress*/) {});
  const auto write = [&](TxnId version, std::size_t size) {
    RecordRef record = Record::make({}, "key", {Kind::Value, std::string(size, 'x')}, {version, 1});
    memtable.append({&record, 1});
    writer.when_settled(version, [] {});
    ASSERT_TRUE(eventually([&] { return writer.durable() == version || writer.stall(); }));
  };
  write(1, 10);
  disk.set({.full = ""});
  write(2, 100'000);
  EXPECT_EQ(writer.durable(), 1);
  EXPECT_TRUE(eventually([&] { return disk.counts().log_syncs > 0; }));
}

class AfterAFullDisk : public Faults {
 protected:
  void SetUp() override {
    value_size = 1000;
    options.min_ingest_bytes = 1U << 20U;
    open();
    disk.set({.full = ".sst"});
    ASSERT_EQ(put_until_refused().kind(), Failure::Kind::DiskFull);
    disk.set({});
    ASSERT_TRUE(eventually([&] { return !store->write_failure(); }));
  }
};

TEST_F(AfterAFullDisk, ABatchThatIsWorthAFileIsFlushed) {
  value_size = options.min_ingest_bytes;
  put();
  const TxnId last = store->newest();
  store->wait_until_flushed(last);
  lose_power_and_open();
  const RecordRef record = store->get({{}, std::to_string(last), last});
  EXPECT_TRUE(record && record->payload() == value_of(last, value_size));
}

TEST_F(AfterAFullDisk, ACopyHoldsAllThatWasAcknowledged) {
  for (int round = 0; round < 10; ++round) {
    put();
    const TemporaryFolder copy;
    EXPECT_EQ(store->copy_to(copy.path()), store->durable());
  }
}

struct Filling {
  const char* name;
  const char* files;
  std::size_t value_size;
  std::size_t min_ingest_bytes;

  friend std::ostream& operator<<(std::ostream& out, const Filling& filling) { return out << filling.name; }
};

class FullDisk : public Faults, public testing::WithParamInterface<Filling> {};

TEST_P(FullDisk, RefusesWritesServesReadsAndResumes) {
  value_size = GetParam().value_size;
  options.min_ingest_bytes = GetParam().min_ingest_bytes;
  open();
  for (const bool resumes : {true, false}) {
    put(5);
    disk.set({.full = GetParam().files});
    EXPECT_EQ(put_until_refused().kind(), Failure::Kind::DiskFull);
    // It stays so through further tries.
    const int refused = disk.counts().refused_writes;
    EXPECT_TRUE(!resumes || eventually([&] { return disk.counts().refused_writes > refused + 1; }));
    const Failure failure = put_until_refused();
    EXPECT_EQ(failure.kind(), Failure::Kind::DiskFull) << failure.what();
    const TxnId acknowledged = store->durable();
    expect_commits(acknowledged);

    if (!resumes) disk.cut_now();
    disk.set({});
    if (resumes) {
      ASSERT_TRUE(eventually([&] { return !store->write_failure(); })) << store->write_failure()->what();
      put(50);
      store->wait_until_flushed(store->newest());
      expect_commits(store->newest());
    }
    const TxnId last = resumes ? store->durable() : acknowledged;
    lose_power_and_open();
    expect_commits(last);
  }
}

TEST_P(FullDisk, AStartOnItServesReadsAndResumes) {
  value_size = GetParam().value_size;
  options.min_ingest_bytes = GetParam().min_ingest_bytes;
  open();
  put(5);
  disk.set({.full = GetParam().files});
  put_until_refused();
  const TxnId acknowledged = store->durable();
  kill();
  disk.set({.full = GetParam().files});
  open();
  expect_commits(acknowledged);
  disk.set({});
  ASSERT_TRUE(eventually([&] { return !store->write_failure(); })) << store->write_failure()->what();
  put(5);
  const TxnId last = store->durable();
  lose_power_and_open();
  expect_commits(last);
}

constexpr std::size_t kNoBatch = 1U << 30U;

INSTANTIATE_TEST_SUITE_P(Of, FullDisk,
                         testing::Values(Filling{"LogWithSmallValues", "log/", 100, kNoBatch},
                                         Filling{"LogWithLargeValues", "log/", 40'000, 0},
                                         Filling{"WriteBuffer", "index/", 1000, kNoBatch},
                                         Filling{"IngestedFile", "index/", 1000, 0},
                                         Filling{"ManifestOfAFlush", "MANIFEST", 1000, kNoBatch},
                                         Filling{"ManifestOfAnIngestion", "MANIFEST", 1000, 0},
                                         Filling{"Compaction", ".sst", 5000, 0},
                                         Filling{"Everything", "", 1000, 6000}),
                         testing::PrintToStringParamName());

// A log of the entries "entry 0" to "entry 9", each synced.
class Damage : public testing::Test {
 protected:
  void write(LogSizes sizes = {.reserve = 512}, Position trimmed = 0) const {
    fs::remove_all(folder);
    fs::create_directory(folder);
    const std::unique_ptr<Log> log = open_local_log(folder, nullptr, 0, sizes);
    for (Position position = 0; position < 10; ++position) {
      log->make_room();
      log->append(position, "entry " + std::to_string(position), /*sync=*/true);
    }
    log->trim(trimmed);
  }

  // Changes one byte of an entry's frame.
  void damage(Position position, std::size_t byte) const {
    for (const auto& file : fs::directory_iterator(folder)) {
      std::string bytes(file.file_size(), '\0');
      std::ifstream(file.path()).read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
      const std::size_t at = bytes.find("entry " + std::to_string(position));
      if (at == std::string::npos) continue;
      ++bytes[at - kFrameHeaderSize + byte];
      std::ofstream(file.path()) << bytes;
    }
  }

  Position count_from(Position from) const {
    Position count = 0;
    open_local_log(folder)->read(from, [&](std::string_view /*entry*/) { ++count; });
    return count;
  }

  // In the marker, the position, the synced position, the size, the checksum and the entry.
  static constexpr std::array<std::size_t, 7> kBytes{0, 15, 23, 24, 31, 33, 38};
  TemporaryFolder temporary;
  fs::path folder = temporary.path() / "log";
};

TEST_F(Damage, BeforeTheLastEntryIsReportedEveryTime) {
  for (const LogSizes sizes : {LogSizes{.reserve = 512}, LogSizes{.segment = 100, .reserve = 512}}) {
    for (const Position position : {0, 2, 8}) {
      for (const std::size_t byte : kBytes) {
        write(sizes);
        damage(position, byte);
        for (int start = 0; start < 2; ++start) {
          const Failure failure = failure_of([&] { count_from(0); });
          EXPECT_EQ(failure.kind(), Failure::Kind::Corruption);
          EXPECT_THAT(failure.what(), HasSubstr("entry " + std::to_string(position)));
        }
      }
    }
  }
}

TEST_F(Damage, ATornTailIsDroppedAndTheLogGoesOn) {
  for (const std::size_t byte : kBytes) {
    write();
    damage(9, byte);
    EXPECT_EQ(count_from(0), 9);
    open_local_log(folder)->append(9, "another", /*sync=*/true);
    EXPECT_EQ(count_from(0), 10);
  }
}

TEST_F(Damage, AmongTrimmedEntriesCostsNoOther) {
  write({.reserve = 512}, /*trimmed=*/9);
  damage(3, 0);
  EXPECT_EQ(count_from(9), 1);
}

TEST_F(Damage, AMissingSegmentIsReported) {
  write({.segment = 100, .reserve = 512});
  for (const auto& file : fs::directory_iterator(folder)) {
    if (SegmentName::parse(file.path().filename().native()).value().first == 3) fs::remove(file);
  }
  EXPECT_THAT(failure_of([&] { count_from(0); }).what(), HasSubstr("entry 3 of the log is missing"));
}

}  // namespace
}  // namespace strata::storage::test
