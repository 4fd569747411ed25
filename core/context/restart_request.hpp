#pragma once

#include <cstdint>

namespace strata {

// Thrown by a request that cannot finish where it runs, before it has changed anything. Whoever made its
// RequestContext starts it again in the place named. It is no std::exception, so nobody else catches it.
struct RestartRequest {
  enum class On : std::uint8_t { Worker, Leader };

  On on;
};

}  // namespace strata
