#include "storage/rocks.hpp"

namespace strata::storage {

Failure failure_from(const rocksdb::Status& bad) {
  const auto kind = bad.IsNoSpace()      ? Failure::Kind::DiskFull
                    : bad.IsCorruption() ? Failure::Kind::Corruption
                                         : Failure::Kind::Io;
  return {kind, bad.ToString()};
}

}  // namespace strata::storage
