// The commands that must know of shards. Main thread only.
#pragma once

#include "client/cli/command/command.hpp"

namespace strata::cli {

// The action of `strata cluster`.
int show_cluster(Session& session, const Invocation& invocation);
// That of `strata backup`, which warns of the shards that it leaves out.
int back_up(Session& session, const Invocation& invocation);

}  // namespace strata::cli
