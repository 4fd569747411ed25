// `strata token`: edits the file of tokens, which a server reads at its start and on SIGHUP. Main thread
// only.
#pragma once

#include "config/settings.hpp"

namespace strata::server {

// Gives the id of the run with this name, or throws.
using RunFinder = std::string (*)(const std::string& name);

// `args` are those after `token`. Throws UsageError, or another exception if the file cannot be written.
void run_token_command(std::span<const std::string> args, const config::Environment& env, RunFinder find_run);

}  // namespace strata::server
