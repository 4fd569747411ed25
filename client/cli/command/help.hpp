// The text of --help, made from the commands. Free of state.
#pragma once

#include <optional>
#include <string>

#include "client/cli/command/arguments.hpp"

namespace strata::cli {

// The help that --help or the help command asks for; nothing if neither is there. Throws UsageError.
std::optional<std::string> help_asked(const Catalog& catalog, const Invocation& invocation);

}  // namespace strata::cli
