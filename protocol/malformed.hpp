// The one shape of every error about bytes that cannot be read. Free of state.
#pragma once

#include <string>
#include <string_view>

#include "core/model/error.hpp"

namespace strata::protocol {

// `offset` counts bytes from the start of the message.
[[noreturn]] inline void throw_malformed(std::string_view format, std::string_view what, std::size_t offset) {
  std::string message = "invalid ";
  message.append(format).append(" at byte ").append(std::to_string(offset)).append(": ").append(what);
  throw Error(reason::malformed, std::move(message), {{"offset", offset}});
}

}  // namespace strata::protocol
