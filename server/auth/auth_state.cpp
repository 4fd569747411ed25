#include "server/auth/auth_state.hpp"

#include <openssl/crypto.h>

#include "server/base/digest.hpp"

namespace strata::server {
namespace {

constexpr std::size_t kSha256Digits = 64;

// A proxy sends many clients' tokens down one connection, so the time depends on nothing but `given`.
bool is_same(std::string_view given, std::string_view secret) {
  const bool same_size = given.size() == secret.size();
  const int difference = CRYPTO_memcmp(given.data(), (same_size ? secret : given).data(), given.size());
  return difference == 0 && same_size;
}

}  // namespace

std::string credentials_of(const Grant& grant) {
  std::string rights(name_of(grant.token.role));
  for (const std::string& run : grant.token.runs) rights.append("\nrun ").append(run);
  for (const std::string& prefix : grant.token.prefixes) rights.append("\nprefix ").append(hex_of(prefix));
  return grant.token.sha256 + ' ' + hex_of(sha256_of(rights));
}

void AuthState::accept(std::string_view credentials) {
  if (grant_ && grant_ == accepted_ && !is_outdated() && credentials == secret_) return;
  const std::string_view sha256 = credentials.substr(0, credentials.find(' '));
  secret_ = credentials;
  grant_ = credentials == kNodeCredentials  ? access_.node()
           : sha256.empty()                 ? access_.anonymous()
           : sha256.size() == kSha256Digits ? access_.find(sha256)
                                            : nullptr;
  if (grant_ && grant_ != access_.node() && credentials_of(*grant_) != credentials) grant_.reset();
  accepted_ = grant_;
  if (grant_) return;
  throw Error(
      reason::unauthenticated,
      "the node that must answer this has other tokens than the one that was asked; give all the same");
}

void AuthState::adopt(GrantRef grant) {
  // No later request can show this, so none inherits the grant.
  secret_ = random_bytes(kSha256Digits);
  grant_ = std::move(grant);
}

void AuthState::show(std::optional<std::string_view> secret) {
  if (access_.anonymous() || (secret && is_same(*secret, secret_) && renew())) return;
  grant_.reset();
  secret_.clear();
  if (!secret || secret->empty()) throw refusal();
  GrantRef found = access_.find(hex_of(sha256_of(*secret)));
  if (!found) throw Error(reason::unauthenticated, "that is not one of this server's tokens");
  secret_ = *secret;
  grant_ = std::move(found);
}

Error AuthState::refusal() const {
  return {
      reason::unauthenticated,
      secret_.empty()
          ? "this server needs a token: send Authorization: Bearer over HTTP, or connection.hello over TCP"
          : "the token has been revoked"};
}

}  // namespace strata::server
