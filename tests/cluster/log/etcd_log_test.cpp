#include "tests/cluster/etcd_process.hpp"
#include "tests/storage/wal/log_contract.hpp"

namespace strata::storage::test {

INSTANTIATE_TEST_SUITE_P(
    Cluster, LogContract,
    testing::Values(OpenLog([](const std::filesystem::path& folder) -> std::unique_ptr<Log> {
      return cluster::test::etcd().log(folder.filename());
    })),
    [](const auto& /*info*/) { return "Etcd"; });

}  // namespace strata::storage::test

namespace strata::cluster::test {
namespace {

using storage::Failure;
using storage::test::Entries;

constexpr std::size_t kMiB = 1U << 20U;

Entries entries_in(const std::string& log, Position from = 0) {
  Entries entries;
  etcd().log(log)->read(from, [&](std::string_view entry) { entries.emplace_back(entry); });
  return entries;
}

// No two of its parts are alike.
std::string large_entry(std::size_t size, char first) {
  std::string entry(size, '\0');
  for (std::size_t i = 0; i < size; ++i) entry[i] = static_cast<char>(first + i % 251);
  return entry;
}

TEST(EtcdLog, OfTwoWritersAtOnePositionOnlyTheFirstAppends) {
  const auto first = etcd().log(name_of_test());
  const auto second = etcd().log(name_of_test());
  first->append(0, "same", true);
  for (const std::string& entry : {std::string("same"), large_entry(3 * kMiB, 0)})
    EXPECT_THROW(second->append(0, entry, true), Failure);
  EXPECT_EQ(entries_in(name_of_test()), Entries{"same"});
  EXPECT_EQ(etcd().count_keys(name_of_test() + "/entries/"), 1);
}

TEST(EtcdLog, AWriterThatIsFencedMidwayLeavesNoEntry) {
  int transactions = 0;
  const auto deposed = etcd().log(name_of_test(), [&](Txn& txn) {
    if (++transactions > 2) txn.if_created("a key that nobody has made", 1);
  });
  EXPECT_THROW(deposed->append(0, large_entry(4 * kMiB, 0), true), Failure);
  EXPECT_EQ(etcd().count_keys(name_of_test() + "/entries/"), 2);
  EXPECT_EQ(entries_in(name_of_test()), Entries{});

  const auto heir = etcd().log(name_of_test());
  const Entries entries{large_entry(2 * kMiB + 1, 1), "small", large_entry(20 * kMiB, 2)};
  for (const std::string& entry : entries) heir->append(heir->end(), entry, true);
  EXPECT_TRUE(entries_in(name_of_test()) == entries);
  heir->trim(3);
  EXPECT_EQ(etcd().count_keys(name_of_test() + "/entries/"), 0);
}

TEST(EtcdLog, AnAppendWhoseOutcomeIsUnknownLandsOnce) {
  const auto log = etcd().log(name_of_test());
  etcd().process.freeze();
  EXPECT_THROW(log->append(0, "once", true), Failure);
  etcd().process.thaw();
  // A member may drop a request whose client has gone, so either way must end alike.
  log->append(0, "once", true);
  log->append(1, "next", true);
  EXPECT_EQ(entries_in(name_of_test()), (Entries{"once", "next"}));
}

TEST(EtcdLog, ItsOwnEarlierTryCountsAsSuccess) {
  std::unique_ptr<EtcdLog> log;
  bool is_repeat = false;
  // The try inside lands, and the one around it finds the end moved.
  log = etcd().log(name_of_test(), [&](Txn& /*txn*/) {
    if (!std::exchange(is_repeat, true)) log->append(0, "once", true);
  });
  log->append(0, "once", true);
  EXPECT_EQ(entries_in(name_of_test()), Entries{"once"});
}

TEST(EtcdLog, ItKnowsHowMuchOfEtcdItTakes) {
  const auto log = etcd().log(name_of_test());
  for (Position position = 0; position < 3; ++position) log->append(position, std::string(kMiB, 'x'), true);
  log->trim(2);
  const EtcdLog::Extent extent = etcd().log(name_of_test())->extent();
  EXPECT_EQ(extent.start.position, 2);
  EXPECT_EQ((extent.end.bytes - extent.start.bytes) / kMiB, 1);
  EXPECT_EQ(log->mark_at(0).position, 2);
  EXPECT_EQ(log->mark_at(9).bytes, extent.end.bytes);
}

}  // namespace
}  // namespace strata::cluster::test
