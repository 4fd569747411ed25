// Ties a data folder to one shard of one cluster. Each call may throw, and may be made again after a crash.
#pragma once

#include "cluster/placement/directory.hpp"

namespace strata::cluster {

// Founds the shard if it is new. A single node's data seeds a new shard, and is refused by any other.
void enrol(Context& context, Directory& directory, const DatabaseOptions& database);

// Drops a shard's log, and its runs from the directory. It must have no node.
void forget_shard(Context& context, Directory& directory, const std::string& shard);

// Replaces the folder's data with a checkpoint, whose files `fetch` puts in the empty folder that it is
// given.
void install_checkpoint(const std::filesystem::path& folder,
                        const std::function<void(const std::filesystem::path&)>& fetch);

}  // namespace strata::cluster
