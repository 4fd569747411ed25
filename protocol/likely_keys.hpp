// A guess at the keys that requests will ask for, made without decoding them. Free of state.
#pragma once

#include <span>
#include <string_view>

namespace strata::protocol {

// Fills the front of `into` with what follows each member named `key`, and returns that part. It may miss
// some, and may take users' data for one, so it is only good for warming a cache.
std::span<std::string_view> likely_keys(std::string_view requests, bool is_text,
                                        std::span<std::string_view> into);

}  // namespace strata::protocol
