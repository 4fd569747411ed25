// How long a receipt is kept.
#include "core/receipts.hpp"
#include "tests/core/background_fixture.hpp"

namespace strata::test {
namespace {

using ReceiptTest = BackgroundTest;

TEST_F(ReceiptTest, LapsedReceiptsLeaveTheDiskThoughAForkWasMadeInTheirTime) {
  expect_freed(
      kDefaultRun, [&](Transaction& txn, const std::string& key) { receipts::keep(txn, {key}, noise()); },
      [&] {
        fork(kDefaultRun, "fork");
        const TxnId forked = database->durable();
        now += kDay + kSecond;
        EXPECT_TRUE(eventually([&] { return database->durable() > forked; }));
        now += kDay;
      });
}

TEST_F(ReceiptTest, AReceiptLapsesAfter24Hours) {
  const auto recall = [&](const std::string& fingerprint) {
    std::optional<Datum> first;
    write([&](Transaction& txn) { first = receipts::recall(txn, {"key", fingerprint}); });
    return first ? first->value().as<std::int64_t>() : kDeleted;
  };
  write([](Transaction& txn) { receipts::keep(txn, {"key", "request"}, 7); });
  now += kDay - kSecond;
  reopen();
  EXPECT_EQ(recall("request"), 7);
  EXPECT_EQ(outcome_of([&] { recall("another"); }), "idempotency_mismatch");
  now += 2 * kSecond;
  EXPECT_EQ(recall("request"), kDeleted);
  EXPECT_EQ(recall("another"), kDeleted);
}

}  // namespace
}  // namespace strata::test
