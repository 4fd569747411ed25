// strata generate: the man page and the shells' completion scripts. Main thread only.
#pragma once

#include "client/cli/command/command.hpp"

namespace strata::cli {

Command generate_command();

}  // namespace strata::cli
