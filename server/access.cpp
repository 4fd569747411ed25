#include "server/access.hpp"

#include <openssl/crypto.h>

#include <algorithm>

#include "core/model/error.hpp"
#include "server/digest.hpp"

namespace strata::server {

Access::Access(std::string_view token, std::vector<std::string> origins) : origins_(std::move(origins)) {
  if (!token.empty()) token_digest_ = sha256_of(token);
}

void Access::check_token(std::optional<std::string_view> token) const {
  if (!token_digest_) return;
  if (!token) {
    throw Error(
        reason::unauthenticated,
        "this server needs a token: send Authorization: Bearer over HTTP, or connection.hello over TCP");
  }
  // Digests are compared, so that not even a token's length shows in the time taken.
  if (CRYPTO_memcmp(sha256_of(*token).data(), token_digest_->data(), token_digest_->size()) != 0) {
    throw Error(reason::unauthenticated, "that is not this server's token");
  }
}

std::string_view Access::check_origin(std::string_view origin) const {
  const auto allowed =
      std::ranges::find_if(origins_, [&](const std::string& each) { return each == origin || each == "*"; });
  if (allowed != origins_.end()) return *allowed;
  throw Error(reason::forbidden,
              "web pages from " + in_quotes(origin) + " may not use this server; see --allow-origin");
}

}  // namespace strata::server
