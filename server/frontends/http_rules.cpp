#include "server/frontends/http_rules.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>

#include <charconv>

#include "core/model/utf8.hpp"

namespace strata::server::http {
namespace {

using protocol::Encoding;

// Debian builds Abseil with a string_view of its own.
absl::string_view to_absl(std::string_view text) { return {text.data(), text.size()}; }
std::string_view to_std(absl::string_view text) { return {text.data(), text.size()}; }

std::string bare_type(absl::string_view media_type) {
  return absl::AsciiStrToLower(absl::StripAsciiWhitespace(media_type.substr(0, media_type.find(';'))));
}

double quality_of(absl::string_view media_range) {
  double quality = 1;
  for (absl::string_view parameter : absl::StrSplit(media_range, ';')) {
    parameter = absl::StripAsciiWhitespace(parameter);
    if (absl::StartsWithIgnoreCase(parameter, "q=") && !absl::SimpleAtod(parameter.substr(2), &quality))
      return 1;
  }
  return quality;
}

// How much an Accept header wants an encoding. Its own media type counts before a wildcard.
double preference_for(const Encoding& encoding, std::string_view accept) {
  double by_wildcard = 0;
  for (const absl::string_view range : absl::StrSplit(to_absl(accept), ',')) {
    const std::string type = bare_type(range);
    // The small bonus lets `application/msgpack, */*` mean MessagePack.
    if (protocol::encoding_for_media_type(type) == &encoding) return quality_of(range) * 1.0001;
    if (type == "*/*" || type == "application/*") by_wildcard = quality_of(range);
  }
  return by_wildcard;
}

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  for (std::size_t at = 0; at < text.size(); ++at) {
    auto byte = static_cast<unsigned char>(text[at] == '+' ? ' ' : text[at]);
    if (byte == '%') {
      const std::string_view digits = text.substr(at + 1, 2);
      if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() != 2) {
        throw Error(reason::malformed,
                    "in the query, a % must come before two hex digits: " + in_quotes(text));
      }
      at += 2;
    }
    decoded.push_back(static_cast<char>(byte));
  }
  if (!is_utf8(decoded))
    throw Error(reason::malformed, "this part of the query is not UTF-8: " + in_quotes(text));
  return decoded;
}

const char* phrase_of(int status) {
  switch (status) {
    case 200: return "OK";
    case 400: return "Bad Request";
    case 401: return "Unauthorized";
    case 403: return "Forbidden";
    case 404: return "Not Found";
    case 406: return "Not Acceptable";
    case 408: return "Request Timeout";
    case 409: return "Conflict";
    case 410: return "Gone";
    case 413: return "Content Too Large";
    case 415: return "Unsupported Media Type";
    case 422: return "Unprocessable Content";
    case 503: return "Service Unavailable";
    default: return "Internal Server Error";
  }
}

int status_of_violation(const Error& error) {
  for (const Reason each : {reason::conflict, reason::version_mismatch, reason::merge_conflict,
                            reason::test_failed, reason::already_exists}) {
    if (error.is(each)) return 409;
  }
  if (error.is(reason::unauthenticated)) return 401;
  if (error.is(reason::forbidden)) return 403;
  if (error.is(reason::request_timeout)) return 408;
  if (error.is(reason::request_too_large)) return 413;
  return error.is(reason::overloaded) ? 503 : 422;
}

void wrap_response(std::string& out, std::size_t start, const ReplyStyle& style, const Error* error) {
  const Head head{error ? status_of(*error) : 200, style.encoding->media_types()[0], out.size() - start,
                  error && error->is(reason::overloaded) ? "Retry-After: 1\r\n" : ""};
  if (style.headers_only) out.resize(start);
  out.insert(start, head_of(head, style));
}

}  // namespace

const ReplyFraming kResponse{"", wrap_response};

Error unsupported(std::string_view header, std::string_view given) {
  std::string message = std::string(header) + " " + in_quotes(given) + " is not supported; use one of";
  for (const Encoding* encoding : protocol::all_encodings())
    message.append(" ").append(encoding->media_types()[0]);
  return {reason::unsupported_media_type, message, {{"header", header}}};
}

bool is_request_line(std::string_view line) {
  const absl::string_view text = absl::StripAsciiWhitespace(to_absl(line));
  if (text.empty() || text.front() == '{') return false;
  const absl::string_view last_word = text.substr(text.find_last_of(" \t") + 1);
  return absl::StartsWithIgnoreCase(last_word, "HTTP/") && absl::ascii_isdigit(last_word.back());
}

bool is_for_sniffing(std::string_view content_type) {
  const std::string type = bare_type(to_absl(content_type));
  return type.empty() || type == "application/x-www-form-urlencoded" || type == "text/plain";
}

const Encoding* encoder_for(std::string_view accept, const Encoding& of_request) {
  if (accept.empty() || accept == "*/*") return &of_request;
  const Encoding* best = &of_request;
  double most = preference_for(of_request, accept);
  for (const Encoding* encoding : protocol::all_encodings()) {
    if (const double preference = preference_for(*encoding, accept); preference > most) {
      best = encoding;
      most = preference;
    }
  }
  return most > 0 ? best : nullptr;
}

std::optional<std::string_view> bearer_token(std::string_view authorization) {
  constexpr absl::string_view kScheme = "Bearer ";
  const absl::string_view header = to_absl(authorization);
  if (!absl::StartsWithIgnoreCase(header, kScheme)) return std::nullopt;
  return to_std(absl::StripAsciiWhitespace(header.substr(kScheme.size())));
}

std::vector<std::pair<std::string, std::string>> parse_query(std::string_view query) {
  std::vector<std::pair<std::string, std::string>> fields;
  for (const absl::string_view field : absl::StrSplit(to_absl(query), '&', absl::SkipEmpty())) {
    const std::pair<absl::string_view, absl::string_view> parts =
        absl::StrSplit(field, absl::MaxSplits('=', 1));
    fields.emplace_back(percent_decoded(to_std(parts.first)), percent_decoded(to_std(parts.second)));
  }
  return fields;
}

int status_of(const Error& error) {
  switch (error.code()) {
    case ErrorCode::SerializationError: {
      const Value* header = error.details().find("header");
      if (!error.is(reason::unsupported_media_type)) return 400;
      return header && *header == Value("Accept") ? 406 : 415;
    }
    case ErrorCode::InvalidKey:
    case ErrorCode::InvalidPath:
    case ErrorCode::WrongType: return 400;
    case ErrorCode::NotFound: return 404;
    case ErrorCode::HistoryTrimmed: return 410;
    case ErrorCode::ConstraintViolation: return status_of_violation(error);
    case ErrorCode::StorageError: return 503;
    case ErrorCode::InternalError: break;
  }
  return 500;
}

std::string head_of(const Head& head, const ReplyStyle& style) {
  std::string text =
      absl::StrCat("HTTP/1.1 ", head.status, " ", phrase_of(head.status),
                   "\r\nContent-Type: ", to_absl(head.content_type), "\r\n", to_absl(head.extra_headers));
  if (head.content_length) absl::StrAppend(&text, "Content-Length: ", *head.content_length, "\r\n");
  if (head.status == 401) text += "WWW-Authenticate: Bearer\r\n";
  if (!style.allowed_origin.empty()) {
    absl::StrAppend(&text, "Access-Control-Allow-Origin: ", to_absl(style.allowed_origin),
                    "\r\nVary: Origin\r\n");
  }
  if (style.last) {
    text += "Connection: close\r\n";
  } else if (style.announce_keep_alive) {
    text += "Connection: keep-alive\r\n";
  }
  return text += "\r\n";
}

}  // namespace strata::server::http
