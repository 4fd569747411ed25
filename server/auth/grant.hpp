// What one token allows. Any thread may ask. It never changes, but to be withdrawn: a token whose entry is
// edited gets a new Grant.
#pragma once

#include <atomic>
#include <memory>

#include "config/tokens.hpp"

namespace strata::server {

struct Grant {
  // Its `sha256` is empty for the callers of an open server.
  config::Token token;
  std::atomic<bool> withdrawn = false;

  bool is_confined() const { return !token.runs.empty() || !token.prefixes.empty(); }
};

using GrantRef = std::shared_ptr<const Grant>;

}  // namespace strata::server
