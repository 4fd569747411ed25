// strata export and strata import. Main thread only.
#pragma once

#include "client/cli/command/command.hpp"

namespace strata::cli {

// Of the files that this build writes, and the newest that it reads.
inline constexpr std::int64_t kExportFormat = 1;
// A slow pipe may keep a transaction idle for longer than the server's default allows.
inline constexpr std::int64_t kTransferTimeoutMs = 600'000;

Command export_command();
Command import_command();

}  // namespace strata::cli
