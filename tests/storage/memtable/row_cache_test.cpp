#include "storage/memtable/row_cache.hpp"

#include <gtest/gtest.h>

namespace strata::storage {
namespace {

RecordRef version_of_key(TxnId version) { return Record::make({1, 0}, "key", {}, {.version = version}); }

TEST(RowCache, KeepsWhatIsNotFlushedWhateverItsBudget) {
  RowCache cache(0, 0);
  const RecordRef older = version_of_key(1);
  cache.put(older);
  cache.put(version_of_key(2));
  EXPECT_EQ(cache.find({{1, 0}, "key", 1}).record.get(), older.get());
  cache.set_flushed(1);
  EXPECT_EQ(cache.find({{1, 0}, "key"}).record->version(), 2U);
  cache.set_flushed(2);
  EXPECT_FALSE(cache.find({{1, 0}, "key"}).cached);
  EXPECT_EQ(cache.stats().bytes, 0U);
}

TEST(RowCache, IgnoresAReadThatAFlushHasOvertaken) {
  RowCache cache(1U << 20U, 2);
  cache.fill(version_of_key(1), 1);
  EXPECT_FALSE(cache.find({{1, 0}, "key"}).cached);
  cache.fill(version_of_key(2), 2);
  EXPECT_TRUE(cache.find({{1, 0}, "key"}).cached);
}

}  // namespace
}  // namespace strata::storage
