// Digests and secrets. Any thread may call.
#pragma once

#include <string>
#include <string_view>

namespace strata::server {

// Each of these two gives the 32 raw bytes.
std::string sha256_of(std::string_view bytes);
std::string hmac_sha256_of(std::string_view key, std::string_view bytes);
// Fit for a secret. Throws Error.
std::string random_bytes(std::size_t count);
// In lower case.
std::string hex_of(std::string_view bytes);

}  // namespace strata::server
