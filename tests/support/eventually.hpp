// Waiting for what another thread brings about. Free of state.
#pragma once

#include <chrono>
#include <thread>

namespace strata::test {

// False if it still does not hold after half a minute.
bool eventually(const auto& holds) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
  while (!holds()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

}  // namespace strata::test
