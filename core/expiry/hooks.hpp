// What expiry adds to other people's commits. Thread-safe.
#pragma once

#include <atomic>

#include "core/extension/extensions.hpp"

namespace strata {

// Shared by the expirer, which sets it under the commit lock, and the commits that make forks.
struct LastExpiry {
  // Since this node began to lead, no expiry was dealt with after this time.
  std::atomic<Timestamp> time = 0;
};

// Adds the hooks, their table and a LastExpiry.
void install_expiry(Extensions& extensions);

}  // namespace strata
