#pragma once

#include <string>
#include <string_view>

namespace strata::server {

// The 32 raw bytes.
std::string sha256_of(std::string_view bytes);

}  // namespace strata::server
