// The commits that the version store does not hold yet, in memory and in order. Thread-safe.
//
// Writers only append. The sorted views that scans need are brought up to date by the first scan that asks,
// so a load without scans never pays for them.
#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "storage/format/changes.hpp"

namespace strata::storage {

class MemTable {
 public:
  // The most records that one call returns, so that a short scan does little work.
  static constexpr std::size_t kPage = 128;

  explicit MemTable(TxnId flushed);
  ~MemTable();

  // Takes one commit, emptying `records`.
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

  mutable std::mutex mutex_;
  // A vector would stall a writer each time that it grew.
  std::deque<RecordRef> records_;
  std::atomic<std::size_t> bytes_ = 0;

  // Taken before mutex_, and held while a view is built, which therefore never holds up a writer.
  mutable std::mutex views_mutex_;
  std::unique_ptr<Views> views_;
};

}  // namespace strata::storage
