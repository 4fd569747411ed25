// Work on a data folder that no store has open. Both throw Failure, and leave their source as it was.
#pragma once

#include <filesystem>
#include <functional>

#include "storage/record.hpp"

namespace strata::storage {

// Reads every byte that a store would, against its checksum, and visits every record. Returns the newest
// commit.
Version verify_folder(const std::filesystem::path& folder, const std::function<void(const Record&)>& visit);

// Into a new or empty folder, which becomes a data folder only once all of it is on the disk.
void copy_folder(const std::filesystem::path& from, const std::filesystem::path& to);

}  // namespace strata::storage
