// How a reply's envelope is wrapped for its client: as a line, a frame or an HTTP response. A front end
// chooses that for each request, and those who write the reply need not know which it was. Free of state.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/model/error.hpp"
#include "protocol/encoding.hpp"

namespace strata::server {

struct ReplyStyle;

struct ReplyFraming {
  // Goes before the envelope.
  std::string_view head;
  // Finishes the reply that runs from `start` to the end of `out`. `error` is null for a success.
  void (*wrap)(std::string& out, std::size_t start, const ReplyStyle& style, const Error* error);
};

// How one reply is to be sent. It stays valid after later requests have been read.
struct ReplyStyle {
  const ReplyFraming* framing = nullptr;
  const protocol::Encoding* encoding = &protocol::json();
  // The connection ends after it.
  bool last = false;
  // The reply's first byte, if that has been sent ahead to see whether the client is still there.
  std::optional<char> sent_ahead;
  // The rest are HTTP's.
  bool announce_keep_alive = false;
  bool headers_only = false;
  std::string_view allowed_origin;
};

// A reply is begin_reply(), an envelope appended to `out`, and end_reply() with what the first returned.
inline std::size_t begin_reply(std::string& out, const ReplyStyle& style) {
  const std::size_t start = out.size();
  out += style.framing->head;
  return start;
}
// Throws `result_too_large` if it does not start with what was sent ahead, as only a very long frame can.
void end_reply(std::string& out, std::size_t start, const ReplyStyle& style, const Error* error = nullptr);

// A whole reply.
void write_failure(std::string& out, std::string_view id, const ReplyStyle& style, const Error& error);

}  // namespace strata::server
