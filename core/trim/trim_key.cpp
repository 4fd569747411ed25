// core/txn/past_read.hpp shows by example what this leaves behind.
#include "base/assert.hpp"
#include "core/record/payload.hpp"
#include "core/trim/trim_step.hpp"
#include "core/txn/pins.hpp"

namespace strata {
namespace {

using storage::Kind;

// RocksDB reads more slowly around each erased range, so a few versions are erased row by row.
constexpr std::size_t kMaxErasedSingly = 64;

// Consecutive versions of one key that are all to go, taken newest first.
class DroppedVersions {
 public:
  DroppedVersions(TrimStep& step, storage::Space space, std::string_view key)
      : step_(step), space_(space), key_(key) {}

  void add(const RecordRef& record) {
    STRATA_ASSERT(!oldest_ || record->version() < oldest_->version());
    if (newest_few_.size() <= kMaxErasedSingly) newest_few_.push_back(record->version());
    oldest_ = record;
  }

  // With an older version kept below it, a gap must stop reads from falling through to that.
  void erase_leaving_gap() {
    if (!oldest_) return;
    if (oldest_->kind() != Kind::Gap) {
      step_.erasures().gap(*oldest_, encode_payload({.number = payload_of(*oldest_).number}));
    }
    erase_down_to(oldest_->version() + 1);
  }

  void erase_wholly() {
    if (oldest_) erase_down_to(oldest_->version());
  }

 private:
  void erase_down_to(TxnId lowest) {
    if (newest_few_.size() > kMaxErasedSingly) {
      step_.erasures().versions({space_, key_, newest_few_.front()}, lowest);
    } else {
      for (const TxnId version : newest_few_) {
        if (version >= lowest) step_.erasures().version({space_, key_, version});
      }
    }
    newest_few_.clear();
    oldest_ = {};
  }

  TrimStep& step_;
  storage::Space space_;
  std::string_view key_;
  std::vector<TxnId> newest_few_;
  RecordRef oldest_;
};

bool hides_inherited_value(Transaction& txn, Table table, std::string_view key) {
  return txn.tables()[table].is_inherited && !txn.run().lineage.empty() &&
         holds_value(txn.committed(table, key, txn.run().branch));
}

}  // namespace

void trim_key(TrimStep& step, Table table, std::string_view key, Cut cut) {
  const storage::Space space = step.space(table);
  const TableSpec& spec = step.txn().tables()[table];
  DroppedVersions dropped(step, space, key);
  const auto drop = [&](const RecordRef& record, TxnId needless_from) {
    // Users count versions of their keys, and not what goes with them.
    step.count(spec.is_in_feed ? 1 : 0, record->footprint());
    step.raise_low_watermark(table, needless_from);
  };
  // What a read at the cut finds, for as long as nothing older is kept.
  RecordRef alone;
  TxnId replaced = 0;
  step.txn().store().versions({space, key, std::min(cut.at, step.horizon())}, [&](const RecordRef& record) {
    if (record->kind() == Kind::Gap) {
      dropped.add(record);
    } else if (replaced == 0) {
      alone = record;
    } else if (spec.is_inherited && is_pinned_between(step.pins(), record->version(), replaced)) {
      dropped.erase_leaving_gap();
      alone = {};
    } else {
      dropped.add(record);
      drop(record, replaced);
    }
    replaced = record->version();
    return true;
  });
  dropped.erase_wholly();
  if (alone && alone->kind() == Kind::Deletion && cut.with_deletion &&
      !hides_inherited_value(step.txn(), table, key)) {
    step.erasures().version(storage::Place::of(*alone));
    drop(alone, alone->version());
  }
}

}  // namespace strata
