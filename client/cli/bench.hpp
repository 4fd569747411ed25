// strata bench: loads a server, and reports rates and latencies. Main thread only.
#pragma once

#include "client/cli/command/command.hpp"

namespace strata::cli {

Command bench_command();

}  // namespace strata::cli
