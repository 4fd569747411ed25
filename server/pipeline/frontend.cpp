#include "server/pipeline/frontend.hpp"

namespace strata::server {

void Frontend::drop_sent_ahead(std::string& out, std::size_t start, char sent) {
  constexpr std::size_t kLongestFrameFromZero = (16U << 20U) - 1;
  if (out[start] != sent) {
    throw Error(reason::result_too_large,
                "a wait on a half-closed connection gets a frame of less than 16 MiB; ask again, or keep the "
                "connection open",
                {{"limit", kLongestFrameFromZero}});
  }
  out.erase(start, 1);
}

}  // namespace strata::server
