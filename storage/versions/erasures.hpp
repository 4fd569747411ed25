// Orders to remove rows from the version store for good. They travel in a commit, as one record, so that they
// are logged and replayed like any write; they take effect when that commit is flushed. One thread at a time.
#pragma once

#include "storage/format/record.hpp"

namespace rocksdb {
class WriteBatch;
}

namespace strata::storage {

// Where such records go. Nothing can be read there.
inline constexpr Space kErasureSpace{0, 255};

class Erasures {
 public:
  bool empty() const { return orders_.empty(); }
  std::size_t bytes() const { return orders_.size(); }

  void version(const Place& place);
  // From place.version down to `oldest`, both included.
  void versions(const Place& place, TxnId oldest);
  // Leaves a Gap with this payload in place of a version.
  void gap(const Record& record, std::string_view payload);
  // All versions of these keys.
  void keys(Space space, std::string_view from, std::string_view to);
  // Journal rows that end after one commit, up to another.
  void journal(Space space, TxnId after, TxnId upto);
  void branch(std::uint64_t branch);
  // Expiry rows from one position up to, and without, another.
  void expiries(std::string_view from, std::string_view to);

  RecordRef to_record() const;

 private:
  std::string orders_;
};

void add_erasures(rocksdb::WriteBatch& batch, const Record& erasures);

}  // namespace strata::storage
