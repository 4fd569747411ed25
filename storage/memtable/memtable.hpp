// The commits that the version store does not hold yet, in memory and in order. Thread-safe.
//
// Writers only append. The sorted views that scans need are brought up to date by the first scan that asks,
// so a load without scans never pays for them.
#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/mutex.hpp"
#include "storage/format/changes.hpp"

namespace strata::storage {

class MemTable {
 public:
  // The most records that one call returns, so that a short scan does little work.
  static constexpr std::size_t kPage = 128;

  explicit MemTable(TxnId flushed);
  ~MemTable();

  // Takes whole commits, newer than any here, emptying `records`.
  void append(std::span<RecordRef> records);
  // They stay valid until release().
  std::vector<const Record*> between(TxnId after, TxnId upto) const;
  void release(TxnId upto);
  std::size_t bytes() const { return bytes_; }

  // The newest version, up to `upto`, of the first keys in the range.
  std::vector<RecordRef> first_in(Space space, const KeyRange& range, TxnId upto) const;
  // Newest first, from place.version down.
  std::vector<RecordRef> versions(const Place& place) const;
  // Nothing if some commit after `after` was released.
  std::optional<ChangePage> changes(Space space, TxnId after, TxnId upto) const;
  // 0 if there is none.
  TxnId last_change(Space space, TxnId upto) const;
  // Of the first commit here from this version on; zeros if there is none.
  Stamp stamp_from(TxnId version) const;
  // 0 unless that commit is here.
  TxnId version_at(Time time) const;

 private:
  struct Views;

  mutable Mutex mutex_;
  // A vector would stall a writer each time that it grew.
  std::deque<RecordRef> records_ ABSL_GUARDED_BY(mutex_);
  std::atomic<std::size_t> bytes_ = 0;

  // Held while a view is built, which therefore never holds up a writer.
  mutable Mutex views_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);
  std::unique_ptr<Views> views_ ABSL_GUARDED_BY(views_mutex_);
};

}  // namespace strata::storage
