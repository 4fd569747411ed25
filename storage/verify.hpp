// Work on a data folder that no store has open. Both throw Failure, and leave their source as it was.
#pragma once

#include <filesystem>
#include <functional>

#include "storage/format/record.hpp"

namespace strata::storage {

struct Verified {
  TxnId newest = 0;
  // The log ends in an entry that is not whole, which a start drops.
  bool is_torn = false;
};

// Reads every byte that a store would, against its checksum, and visits every record.
Verified verify_folder(const std::filesystem::path& folder, const std::function<void(const Record&)>& visit);

// Into a new or empty folder, which becomes a data folder only once all of it is on the disk. `newest` is
// what verify_folder() found, and versions in the copy jump from there.
void copy_folder(const std::filesystem::path& from, const std::filesystem::path& to, TxnId newest);

}  // namespace strata::storage
