// strata pipe: envelopes from standard input to the server, and its replies to standard output.
// Main thread only.
#pragma once

#include "client/cli/command/session.hpp"

namespace strata::cli {

// Returns the exit status, or throws what report() can tell.
int run_pipe(const Session& session);

}  // namespace strata::cli
