#pragma once

#include "client/cli/command.hpp"

namespace strata::cli {

// The action of `strata cluster`.
int show_cluster(Session& session, const Invocation& invocation);

}  // namespace strata::cli
