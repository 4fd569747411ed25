// What a transaction has written and not yet committed: the last record for each key. One thread at a time.
#pragma once

#include <set>
#include <vector>

#include "storage/format/record.hpp"

namespace strata {

class WriteSet {
 public:
  bool empty() const { return records_.empty(); }
  // Of keys and payloads.
  std::size_t bytes() const { return bytes_; }
  // About the memory that it takes.
  std::size_t footprint() const;

  storage::RecordRef find(storage::Space space, std::string_view key) const;
  // The first record in the space whose key is `from` or later; or null.
  storage::RecordRef first_from(storage::Space space, std::string_view from) const;
  void put(storage::RecordRef record);

  // From now on, remember how to take each put() back.
  void set_savepoint();
  void roll_back_to_savepoint();

  // In key order. The set is then empty.
  std::vector<storage::RecordRef> take();

 private:
  struct ByKey {
    using is_transparent = void;
    static storage::Place place(const storage::Place& place) { return place; }
    static storage::Place place(const storage::RecordRef& record) { return {record->space(), record->key()}; }
    bool operator()(const auto& a, const auto& b) const { return place(a) < place(b); }
  };
  struct Undo {
    storage::RecordRef put;
    storage::RecordRef replaced;
  };

  std::set<storage::RecordRef, ByKey> records_;
  std::size_t bytes_ = 0;
  bool has_savepoint_ = false;
  std::size_t bytes_at_savepoint_ = 0;
  std::vector<Undo> undo_;
};

}  // namespace strata
