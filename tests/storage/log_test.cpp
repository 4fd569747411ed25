// What every Log must do. To hold another implementation to it, add its opener at the bottom.
#include "storage/log.hpp"

#include <gtest/gtest.h>

#include <thread>
#include <vector>

#include "tests/storage/fixture.hpp"

namespace strata::storage::test {
namespace {

using Entries = std::vector<std::string>;
// Given the same folder again, it opens the same log.
using OpenLog = std::unique_ptr<Log> (*)(const std::filesystem::path&);

class LogContract : public testing::TestWithParam<OpenLog> {
 protected:
  void reopen() {
    log.reset();
    log = GetParam()(folder.path());
  }

  void append(const Entries& entries, bool sync = false) const {
    for (const std::string& entry : entries) log->append(log->end(), entry, sync);
  }

  Entries read(Position from) const {
    Entries entries;
    log->read(from, [&](std::string_view entry) { entries.emplace_back(entry); });
    return entries;
  }

  TemporaryFolder folder;
  std::unique_ptr<Log> log = GetParam()(folder.path());
};

TEST_P(LogContract, StartsEmpty) {
  log->sync();
  log->trim(0);
  reopen();
  EXPECT_EQ(log->end(), 0);
  EXPECT_EQ(read(0), Entries{});
}

TEST_P(LogContract, KeepsAnyBytesInOrder) {
  Entries entries{"", std::string("\0\xFF\0", 3), std::string(1U << 20U, 'x')};
  for (int i = 0; i < 300; ++i) entries.push_back(std::to_string(i));
  append(entries);
  append({"synced"}, true);
  entries.emplace_back("synced");
  for (int opening = 0; opening < 2; ++opening, reopen()) {
    EXPECT_EQ(log->end(), entries.size());
    EXPECT_TRUE(read(0) == entries);
    EXPECT_EQ(read(255), Entries(entries.begin() + 255, entries.end()));
    EXPECT_EQ(read(log->end()), Entries{});
  }
}

TEST_P(LogContract, AppendsOnlyAtTheEnd) {
  append({"a", "b"});
  for (const Position wrong : {0, 1, 3}) EXPECT_THROW(log->append(wrong, "c", true), Failure);
  EXPECT_EQ(log->end(), 2);
  EXPECT_EQ(read(0), (Entries{"a", "b"}));
}

TEST_P(LogContract, ReadingWhatWasTrimmedFails) {
  append({"a", "b", "c"});
  log->trim(2);
  log->trim(1);
  for (int opening = 0; opening < 2; ++opening, log->reclaim(), reopen()) {
    EXPECT_EQ(read(2), Entries{"c"});
    EXPECT_THROW(read(1), Failure);
  }
}

TEST_P(LogContract, NumberingSurvivesTrimmingEverything) {
  append({"a", "b"});
  log->trim(2);
  log->reclaim();
  reopen();
  EXPECT_EQ(log->end(), 2);
  EXPECT_THROW(read(0), Failure);
  append({"c"});
  EXPECT_EQ(read(2), Entries{"c"});
}

TEST_P(LogContract, AnotherThreadMayFollowSyncAndTrim) {
  constexpr Position kEntries = 500;
  const std::jthread appender([&] {
    for (Position position = 0; position < kEntries; ++position) append({std::to_string(position)});
  });
  for (Position next = 0; next < kEntries;) {
    for (const std::string& entry : read(next)) ASSERT_EQ(entry, std::to_string(next++));
    log->sync();
    log->trim(next);
  }
}

INSTANTIATE_TEST_SUITE_P(Local, LogContract, testing::Values(OpenLog([](const std::filesystem::path& folder) {
                           return open_local_log(folder);
                         })),
                         [](const auto& /*info*/) { return "Segments"; });

}  // namespace
}  // namespace strata::storage::test
