// What Strata makes of HTTP's headers, and what it puts in its own. Free of state.
#pragma once

#include "server/net/transport.hpp"

namespace strata::server::http {

// Null where the body is to be sniffed. Throws `unsupported_media_type`.
const protocol::Encoding* decoder_for(std::string_view content_type);
// The best that `accept` allows, and among equals the request's own. Throws `unsupported_media_type`.
const protocol::Encoding& encoder_for(std::string_view accept, const protocol::Encoding& of_request);
// Nothing unless the header is of the Bearer scheme.
std::optional<std::string_view> bearer_token(std::string_view authorization);

int status_of(const Error& error);

struct Head {
  int status = 200;
  std::string_view content_type;
  std::size_t content_length = 0;
  // Whole lines.
  std::string_view extra_headers;
};

// Up to and with the blank line.
std::string head_of(const Head& head, const ReplyStyle& style);

}  // namespace strata::server::http
