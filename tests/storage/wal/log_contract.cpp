#include "tests/storage/wal/log_contract.hpp"

#include <thread>

namespace strata::storage::test {

TEST_P(LogContract, StartsEmpty) {
  log->sync();
  log->trim(0);
  reopen();
  EXPECT_EQ(log->end(), 0);
  EXPECT_EQ(read(0), Entries{});
}

TEST_P(LogContract, KeepsAnyBytesInOrder) {
  Entries entries{"", std::string("\0\xFF\0", 3), std::string(1U << 20U, 'x'), std::string(5U << 20U, 'y')};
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

}  // namespace strata::storage::test
