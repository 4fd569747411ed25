// The token that one connection has shown. One thread at a time. While that token stands, nothing here locks,
// allocates or hashes.
#pragma once

#include <optional>

#include "core/model/error.hpp"
#include "server/auth/access.hpp"

namespace strata::server {

// The most that is read of one request from a client that has shown no token.
inline constexpr std::size_t kMaxUnauthenticatedBytes = 64U << 10U;

// What one node tells another of a caller: which token it has shown, and what that allows there.
std::string credentials_of(const Grant& grant);
// In place of those, for what a node does of its own accord.
inline constexpr std::string_view kNodeCredentials = "node";

class AuthState {
 public:
  explicit AuthState(const Access& access) : access_(access), grant_(access.anonymous()) {}

  // Takes the place of the token shown before, even if it throws `unauthenticated`.
  void show(std::optional<std::string_view> secret);
  // The same, for credentials that come from another node. The token must allow here what it does there.
  void accept(std::string_view credentials);
  // The same, for a token that a ticket has vouched for.
  void adopt(GrantRef grant);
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
  // As of the last call of those above. Null while unauthenticated.
  const GrantRef& grant() const { return grant_; }
  // What to tell an unauthenticated client.
  Error refusal() const;

 private:
  const Access& access_;
  GrantRef grant_;
  // The last one that was good, so that HTTP's next request need not be hashed.
  std::string secret_;
  // What accept() last found for the credentials that are there in its place.
  GrantRef accepted_;
};

}  // namespace strata::server
