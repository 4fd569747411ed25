// The commands that are not ops, and the running of any command. Main thread only.
#pragma once

#include <vector>

#include "client/cli/command/session.hpp"

namespace strata::cli {

// `ops` must outlive them.
std::vector<Command> builtins(std::span<const protocol::OpSpec> ops);

// Returns the exit status, or throws what report() can tell.
int execute(Session& session, const Invocation& invocation, bool in_shell);

}  // namespace strata::cli
