// The token that one connection has shown. One thread at a time. While that token stands, nothing here locks,
// allocates or hashes.
#pragma once

#include <optional>

#include "core/model/error.hpp"
#include "server/access/access.hpp"

namespace strata::server {

// The most that is read of one request from a client that has shown no token.
inline constexpr std::size_t kMostStrangerBytes = 64U << 10U;

class Pass {
 public:
  explicit Pass(const Access& access) : access_(access), grant_(access.anonymous()) {}

  // Takes the place of the token shown before, even if it throws `unauthenticated`.
  void show(std::optional<std::string_view> secret);
  // Whether the tokens were reloaded, and this one has changed or gone.
  bool is_outdated() const { return grant_ && grant_->withdrawn; }
  // Catches up with a reload, and returns whether there is a token.
  bool renew() {
    if (is_outdated()) grant_ = access_.find(grant_->token.sha256);
    return grant_ != nullptr;
  }
  // The same, but throws `unauthenticated`.
  const Grant& require() {
    if (!renew()) throw refusal();
    return *grant_;
  }
  // As of the last call of those above. Null for a stranger.
  const GrantRef& grant() const { return grant_; }
  // What to tell a stranger.
  Error refusal() const;

 private:
  const Access& access_;
  GrantRef grant_;
  // The last one that was good, so that HTTP's next request need not be hashed.
  std::string secret_;
};

}  // namespace strata::server
