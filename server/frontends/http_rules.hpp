// What Strata makes of HTTP's headers, and what it puts in its own. Free of state.
#pragma once

#include <vector>

#include "server/reply/framing.hpp"

namespace strata::server::http {

// Whether a line ends as a request line does, however its method is spelled. No envelope does.
bool is_request_line(std::string_view line);
// Whether a Content-Type says nothing of the encoding, as curl's default does.
bool is_for_sniffing(std::string_view content_type);
// The best that `accept` allows, and among equals the request's own. Null if it allows none.
const protocol::Encoding* encoder_for(std::string_view accept, const protocol::Encoding& of_request);
Error unsupported(std::string_view header, std::string_view given);
// Nothing unless the header is of the Bearer scheme.
std::optional<std::string_view> bearer_token(std::string_view authorization);

// Names and values, percent-decoded. Throws `malformed`.
std::vector<std::pair<std::string, std::string>> parse_query(std::string_view query);

int status_of(const Error& error);

struct Head {
  int status = 200;
  std::string_view content_type;
  // Without one, the body ends with the connection.
  std::optional<std::size_t> content_length;
  // Whole lines.
  std::string_view extra_headers;
};

// Up to and with the blank line.
std::string head_of(const Head& head, const ReplyStyle& style);

// An envelope as the body of a response, whose status follows from its error.
extern const ReplyFraming kResponse;

}  // namespace strata::server::http
