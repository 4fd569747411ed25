#include "storage/memtable/memtable.hpp"

#include <gtest/gtest.h>

#include "base/assert.hpp"

namespace strata::storage {
namespace {

void append_commit(MemTable& memtable, TxnId version) {
  RecordRef records[] = {Record::make({1, 0}, "key", {.payload = "value"}, {.version = version})};
  memtable.append(records);
}

TEST(MemTable, HoldsCommitsUntilTheyAreReleased) {
  MemTable memtable(0);
  for (const TxnId version : {1, 2, 3}) append_commit(memtable, version);
  EXPECT_EQ(memtable.between(1, 3).size(), 2U);
  memtable.release(2);
  EXPECT_EQ(memtable.versions({{1, 0}, "key"}).size(), 1U);
  EXPECT_FALSE(memtable.changes({1, 0}, 1, 3));
  memtable.release(3);
  EXPECT_EQ(memtable.bytes(), 0U);
}

TEST(MemTableDeathTest, ACommitOutOfOrderFailsAnAssertion) {
  if (!kAssertionsEnabled) GTEST_SKIP() << "this build has no assertions";
  MemTable memtable(0);
  append_commit(memtable, 2);
  EXPECT_DEATH(append_commit(memtable, 1), "memtable.cpp.*STRATA_ASSERT failed");
}

}  // namespace
}  // namespace strata::storage
