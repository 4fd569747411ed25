#include "core/feed/commits_by_key.hpp"

#include "core/model/growth.hpp"
#include "core/txn/low_watermark.hpp"
#include "storage/cursor.hpp"

namespace strata {
namespace {

// What these cost, in small records read.
constexpr std::size_t kCostOfASeek = 8;
constexpr std::size_t kBytesInARecord = 1024;

// Each function returns false once the allowance is spent.
class KeySearch {
 public:
  KeySearch(const storage::Store& store, const KeysUnder& keys, TxnId after, std::size_t allowance)
      : store_(store), keys_(keys), after_(after), allowance_(allowance) {}

  bool search(storage::Space space, TxnId upto) {
    if (keys_.spec.keys != KeyLayout::CollectionAndKey || keys_.of_collections)
      return search_under(space, std::string(keys_.prefix), upto);
    for (storage::KeyRange rest; spend(kCostOfASeek);) {
      const RecordRef first = storage::Cursor(store_, space, rest, upto).next();
      if (!first) return true;
      const std::string scope = scope_of_collection(collection_in(first->key()));
      if (!search_under(space, scope + std::string(keys_.prefix), upto)) return false;
      rest.from = storage::KeyRange::with_prefix(scope).to.value_or("");
    }
    return false;
  }

  std::vector<TxnId> take() { return std::move(commits_); }

 private:
  bool search_under(storage::Space space, const std::string& prefix, TxnId upto) {
    if (!spend(kCostOfASeek)) return false;
    storage::Cursor cursor(store_, space, storage::KeyRange::with_prefix(prefix), upto);
    while (const RecordRef newest = cursor.next()) {
      if (!spend_on(*newest) || (newest->version() > after_ && !add_versions(*newest))) return false;
    }
    return true;
  }

  bool add_versions(const storage::Record& newest) {
    bool is_afforded = spend(kCostOfASeek);
    store_.versions(storage::Place::of(newest), [&](const RecordRef& record) {
      if (record->version() <= after_) return false;
      expect_append(commits_);
      commits_.push_back(record->version());
      // Each takes a look at the journal, too.
      return is_afforded = spend_on(*record) && spend(kCostOfASeek);
    });
    return is_afforded;
  }

  bool spend_on(const storage::Record& record) { return spend(1 + record.footprint() / kBytesInARecord); }
  bool spend(std::size_t records) { return (spent_ += records) <= allowance_; }

  const storage::Store& store_;
  const KeysUnder& keys_;
  TxnId after_;
  std::size_t allowance_;
  std::size_t spent_ = 0;
  std::vector<TxnId> commits_;
};

}  // namespace

std::optional<std::vector<TxnId>> commits_by_key(const Transaction& txn, const KeysUnder& keys, TxnId after,
                                                 std::size_t max_records) {
  const Table table = keys.spec.heads();
  KeySearch search(txn.store(), keys, after, max_records);
  for (const storage::Ancestor& level : levels_of(txn.run())) {
    const TxnId upto = std::min(level.upto, txn.snapshot());
    if (upto <= after) break;
    if (!search.search(space_of(level.branch, table), upto)) return std::nullopt;
    if (low_watermark_of(txn.store(), level.branch, table).whole_from > after) return std::nullopt;
  }
  return search.take();
}

}  // namespace strata
