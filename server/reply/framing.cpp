#include "server/reply/framing.hpp"

#include "protocol/envelope.hpp"

namespace strata::server {

void end_reply(std::string& out, std::size_t start, const ReplyStyle& style, const Error* error) {
  style.framing->wrap(out, start, style, error);
  if (!style.sent_ahead) return;
  constexpr std::size_t kLongestFrameFromZero = (16U << 20U) - 1;
  if (out[start] != *style.sent_ahead) {
    throw Error(reason::result_too_large,
                "a wait on a half-closed connection gets a frame of less than 16 MiB; ask again, or keep the "
                "connection open",
                {{"limit", kLongestFrameFromZero}});
  }
  out.erase(start, 1);
}

void write_failure(std::string& out, std::string_view id, const ReplyStyle& style, const Error& error) {
  const std::size_t start = begin_reply(out, style);
  protocol::write_failure(*style.encoding->writer(out, out.max_size()), id, error);
  end_reply(out, start, style, &error);
}

}  // namespace strata::server
