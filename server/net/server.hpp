#pragma once

#include "config/settings.hpp"

namespace strata::server {

// Serves until SIGTERM or SIGINT, and returns once what was in flight is answered. Throws an exception with a
// one-line message if it cannot start.
void serve(const config::Settings& settings);

}  // namespace strata::server
