// The command that converts one value between encodings, with no server. Main thread only.
#pragma once

#include "client/cli/command/command.hpp"

namespace strata::cli {

Command convert_command();

}  // namespace strata::cli
