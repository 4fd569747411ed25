#include "storage/rocks.hpp"

namespace strata::storage {

Failure failure_from(const rocksdb::Status& bad) {
  // Of a write that waited for a failed compaction, RocksDB keeps only the text.
  const bool is_full =
      bad.IsNoSpace() || (bad.IsIncomplete() && bad.ToString().find("No space left") != std::string::npos);
  const auto kind = is_full              ? Failure::Kind::DiskFull
                    : bad.IsCorruption() ? Failure::Kind::Corruption
                                         : Failure::Kind::Io;
  return {kind, bad.ToString()};
}

}  // namespace strata::storage
