#include "storage/base/rocks.hpp"

#include <system_error>

namespace strata::storage {
namespace {

bool tells_of(std::string_view message, int error_number) {
  return message.find(std::generic_category().message(error_number)) != std::string_view::npos;
}

}  // namespace

Failure failure_from(const rocksdb::Status& bad) {
  const std::string text = bad.ToString();
  // Of a quota, and of a write that waited for a failed compaction, RocksDB keeps only the text.
  const bool is_full = bad.IsNoSpace() || tells_of(text, ENOSPC) || tells_of(text, EDQUOT);
  const auto kind = is_full              ? Failure::Kind::DiskFull
                    : bad.IsCorruption() ? Failure::Kind::Corruption
                                         : Failure::Kind::Io;
  return {kind, text};
}

bool is_unwritable(const Failure& failure) {
  return failure.kind() == Failure::Kind::DiskFull || tells_of(failure.what(), EROFS);
}

}  // namespace strata::storage
