// The command-line client. It takes over the standard streams, so only the main thread may run it.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "protocol/op_spec.hpp"

namespace strata::cli {

// `args` leaves out the program's name. Each of `ops` becomes a command. Returns the exit status.
int run(std::span<const std::string> args, std::span<const protocol::OpSpec> ops, std::string_view version);

}  // namespace strata::cli
