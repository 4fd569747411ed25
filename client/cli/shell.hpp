// Runs one command after another from standard input. Main thread only. Both return the exit status.
#pragma once

#include "client/cli/command/session.hpp"

namespace strata::cli {

// For a terminal: an error is told, and the shell goes on. It handles SIGINT while it runs.
int run_interactive(Session& session);

// For a pipe or a file: the first error ends it.
int run_script(Session& session);

}  // namespace strata::cli
