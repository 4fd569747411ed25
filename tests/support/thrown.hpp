// Catches the Error that a test expects, so that it can look inside. Free of state.
#pragma once

#include <stdexcept>

#include "core/model/error.hpp"

namespace strata::testing {

// Fails the test if `work` throws no Error.
Error thrown_by(auto work) {
  try {
    work();
  } catch (const Error& error) {
    return error;
  }
  throw std::logic_error("expected an Error, but none was thrown");
}

}  // namespace strata::testing
