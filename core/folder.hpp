// Checks and restores data folders that no Database has open. A backup is such a folder. Any thread may
// call. The functions keep no state.
#pragma once

#include <filesystem>

#include "core/model/version.hpp"

namespace strata {

struct FolderReport {
  // The newest commit.
  TxnId version = 0;
  // Every retained version of every record, Strata's own included.
  std::uint64_t records = 0;
  // After it, the log has an entry that is not whole: cut short by a crash, or damaged since.
  bool is_torn = false;
};

// Checks every checksum and decodes every value, changing nothing. Throws Error at the first damage.
FolderReport verify_folder(const std::filesystem::path& folder);
// Verifies a backup, and copies it into a new or empty folder. Throws Error, and then leaves no copy.
// The copy's TxnIds go on far ahead of any that were issued after the backup.
FolderReport restore_folder(const std::filesystem::path& backup, const std::filesystem::path& folder);

}  // namespace strata
