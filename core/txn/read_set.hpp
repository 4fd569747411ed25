// What an open transaction has read: keys, and ranges with their gaps. If none of it has changed by the
// commit, the transaction might as well have run at that moment, which is what serializable means.
// One thread at a time.
#pragma once

#include <map>
#include <set>

#include "storage/store.hpp"

namespace strata {

class ReadSet {
 public:
  explicit ReadSet(storage::TxnId snapshot) : snapshot_(snapshot), ranges_checked_(snapshot) {}

  void add(storage::Space space, std::string_view key);
  void add(storage::Space space, storage::KeyRange range);
  // About the memory that it takes, and that one more entry with so many bytes of keys would.
  std::size_t footprint() const { return footprint_; }
  static std::size_t footprint_of(std::size_t key_bytes) { return key_bytes + 96; }
  // Of a value that was read.
  void add_expiry(storage::Time time) { first_expiry_ = std::min(first_expiry_, time); }

  // Each throws `conflict` if a commit since the snapshot, up to `upto`, wrote to what was read. Ranges
  // cost as much as those commits did, so most of them are checked before the commit lock is taken, and a
  // second call goes on from the first.
  void check_ranges(const storage::Store& store, storage::TxnId upto);
  void check_keys(const storage::Store& store, storage::TxnId upto) const;
  void check_expiries(storage::Time now) const;

 private:
  struct InSpace {
    std::set<std::string, std::less<>> keys;
    // From each start to its end. They do not overlap.
    std::map<std::string, std::optional<std::string>, std::less<>> ranges;

    bool in_a_range(std::string_view key) const;
  };

  std::size_t footprint_ = 0;
  storage::TxnId snapshot_;
  storage::TxnId ranges_checked_;
  storage::Time first_expiry_ = storage::kNever;
  std::map<storage::Space, InSpace> spaces_;
};

}  // namespace strata
