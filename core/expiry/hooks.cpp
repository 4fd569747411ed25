#include "core/expiry/hooks.hpp"

#include <algorithm>
#include <array>

#include "core/txn/txn_manager.hpp"

namespace strata {
namespace {

// A time to live counts from the commit, but an expiry that incr has only carried over stays.
class TtlFromCommit final : public WriteHook {
 public:
  bool applies_to(const TableSpec& spec) const override { return spec.can_expire; }

  void on_adopt(Transaction& txn, const Transaction& open, Write& write) const override {
    Timestamp& expiry = write.content.expires_at;
    if (expiry == storage::kNever) return;
    const RecordRef before = txn.committed(write.spec.table, write.key, txn.snapshot());
    if (before && before->expires_at() == expiry) return;
    expiry = open.has_fixed_expiries() ? std::max(expiry, txn.now()) : expiry + (txn.now() - open.now());
  }
};

// A fork of the past may inherit keys whose expiry has been dealt with already, and so will not come up
// again. A record in Table::UnsweptForks has the expirer go through all that such a fork started with.
class NoteForksOfThePast final : public WriteHook {
 public:
  bool applies_to(const TableSpec& spec) const override { return spec.table == Table::Runs; }

  void on_write(Transaction& txn, Write& write) const override {
    if (write.is_deletion()) return;
    const RunRow row = decode_run_row(write.content.payload);
    if (row.branch != txn.own_version() || row.lineage.empty()) return;
    const TxnId forked_at = row.lineage.front().upto;
    const Timestamp last_expiry =
        std::max(txn.manager().service<LastExpiry>().time.load(), txn.manager().leading_since());
    if (forked_at < txn.snapshot() && txn.store().timestamp_of(forked_at) < last_expiry)
      txn.put(Table::UnsweptForks, number_key(row.branch), {});
  }
};

constexpr std::array kSpecs{TableSpec{.table = Table::UnsweptForks, .trim = TrimRule::Bookkeeping}};

}  // namespace

void install_expiry(Extensions& extensions) {
  extensions.add_tables(kSpecs);
  extensions.hooks.push_back(std::make_shared<TtlFromCommit>());
  extensions.hooks.push_back(std::make_shared<NoteForksOfThePast>());
  extensions.services.add(std::make_shared<LastExpiry>());
}

}  // namespace strata
