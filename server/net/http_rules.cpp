#include "server/net/http_rules.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>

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

[[noreturn]] void throw_unsupported(std::string_view header, std::string_view given) {
  std::string message = std::string(header) + " " + in_quotes(given) + " is not supported; use one of";
  for (const Encoding* encoding : protocol::all_encodings())
    message.append(" ").append(encoding->media_types()[0]);
  throw Error(reason::unsupported_media_type, message, {{"header", header}});
}

const char* phrase_of(int status) {
  switch (status) {
    case 200: return "OK";
    case 400: return "Bad Request";
    case 401: return "Unauthorized";
    case 403: return "Forbidden";
    case 404: return "Not Found";
    case 406: return "Not Acceptable";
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
  for (const Reason each :
       {reason::conflict, reason::version_mismatch, reason::test_failed, reason::already_exists}) {
    if (error.is(each)) return 409;
  }
  if (error.is(reason::unauthenticated)) return 401;
  if (error.is(reason::forbidden)) return 403;
  if (error.is(reason::request_too_large)) return 413;
  return error.is(reason::overloaded) ? 503 : 422;
}

}  // namespace

const Encoding* decoder_for(std::string_view content_type) {
  if (const Encoding* encoding = protocol::encoding_for_media_type(content_type)) return encoding;
  const std::string type = bare_type(to_absl(content_type));
  if (type.empty() || type == "application/x-www-form-urlencoded" || type == "text/plain") return nullptr;
  throw_unsupported("Content-Type", content_type);
}

const Encoding& encoder_for(std::string_view accept, const Encoding& of_request) {
  if (accept.empty() || accept == "*/*") return of_request;
  const Encoding* best = &of_request;
  double most = preference_for(of_request, accept);
  for (const Encoding* encoding : protocol::all_encodings()) {
    if (const double preference = preference_for(*encoding, accept); preference > most) {
      best = encoding;
      most = preference;
    }
  }
  if (most <= 0) throw_unsupported("Accept", accept);
  return *best;
}

std::optional<std::string_view> bearer_token(std::string_view authorization) {
  constexpr absl::string_view kScheme = "Bearer ";
  const absl::string_view header = to_absl(authorization);
  if (!absl::StartsWithIgnoreCase(header, kScheme)) return std::nullopt;
  return to_std(absl::StripAsciiWhitespace(header.substr(kScheme.size())));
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
  std::string text = absl::StrCat(
      "HTTP/1.1 ", head.status, " ", phrase_of(head.status), "\r\nContent-Type: ", to_absl(head.content_type),
      "\r\nContent-Length: ", head.content_length, "\r\n", to_absl(head.extra_headers));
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
