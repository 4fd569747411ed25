#pragma once

#include <string_view>

namespace strata::server {

inline std::string_view version() { return STRATA_VERSION; }

}  // namespace strata::server
