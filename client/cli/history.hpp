// The commands that lay out what has happened: log, diff and tree. Main thread only.
#pragma once

#include "client/cli/command/command.hpp"

namespace strata::cli {

int show_log(Session& session, const Invocation& invocation);
int show_diff(Session& session, const Invocation& invocation);
int show_tree(Session& session, const Invocation& invocation);

}  // namespace strata::cli
