#include "server/access/pass.hpp"

#include <openssl/crypto.h>

#include "server/digest.hpp"

namespace strata::server {
namespace {

// A proxy sends many clients' tokens down one connection, so the time depends on nothing but `given`.
bool is_same(std::string_view given, std::string_view secret) {
  const bool same_size = given.size() == secret.size();
  const int difference = CRYPTO_memcmp(given.data(), (same_size ? secret : given).data(), given.size());
  return difference == 0 && same_size;
}

}  // namespace

void Pass::show(std::optional<std::string_view> secret) {
  if (access_.anonymous() || (secret && is_same(*secret, secret_) && renew())) return;
  grant_.reset();
  secret_.clear();
  if (!secret || secret->empty()) throw refusal();
  GrantRef found = access_.find(hex_of(sha256_of(*secret)));
  if (!found) throw Error(reason::unauthenticated, "that is not one of this server's tokens");
  secret_ = *secret;
  grant_ = std::move(found);
}

Error Pass::refusal() const {
  return {
      reason::unauthenticated,
      secret_.empty()
          ? "this server needs a token: send Authorization: Bearer over HTTP, or connection.hello over TCP"
          : "the token has been revoked"};
}

}  // namespace strata::server
