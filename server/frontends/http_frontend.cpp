#include <fmt/core.h>

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

#include "protocol/text.hpp"
#include "server/frontends/frontend.hpp"
#include "server/frontends/http_routes.hpp"
#include "server/frontends/http_rules.hpp"

namespace strata::server {
namespace {

namespace beast = boost::beast::http;
using beast::field;
using beast::verb;

constexpr std::uint32_t kMaxHeaderBytes = 64U << 10U;
// Each header is a node of its own, however short.
constexpr std::size_t kMemoryPerHeaderByte = 8;
constexpr std::uint64_t kLongestBody = std::numeric_limits<std::int64_t>::max();

// Beast's own takes memory for the declared length, which the client need never send.
struct GrowingBody : beast::string_body {
  struct reader : beast::string_body::reader {
    using beast::string_body::reader::reader;
    static void init(const boost::optional<std::uint64_t>& /*length*/, boost::system::error_code& failure) {
      failure = {};
    }
  };
};

Message blank_message() { return {{}, protocol::json(), http::kResponse}; }

class HttpFrontend final : public Frontend {
 public:
  HttpFrontend(Service& service, Caller& caller) : service_(service), caller_(caller) {}

  std::optional<Message> next(std::string_view& input, bool ended, std::string& out) override {
    try {
      if (read(input, out)) return finish(out);
      if (!ended || (!parser_ && input.empty())) return std::nullopt;
      throw Error(reason::malformed, "the connection ended in the middle of an HTTP request");
    } catch (const Error& error) {
      // Where the next request would start is unknown.
      return abandon(input, error);
    }
  }

  Message abandon(std::string_view /*input*/, const Error& why) override {
    parser_.reset();
    held_ = 0;
    message_.style.last = true;
    Message message = blank_message();
    message.style = message_.style;
    message.refusal = why;
    return message;
  }

  std::size_t held() const override { return held_; }

  bool is_midway() const override { return parser_.has_value(); }

  bool may_reply_itself() const override { return true; }

 private:
  const beast::request<GrowingBody>& request() const { return parser_->get(); }

  // Returns whether a request is whole.
  bool read(std::string_view& input, std::string& out) {
    if (!parser_) {
      message_ = blank_message();
      route_ = nullptr;
      std::string().swap(body_);
      held_ = 0;
      input.remove_prefix(std::min(input.find_first_not_of("\r\n"), input.size()));
      if (input.empty()) return false;
      parser_.emplace();
      parser_->header_limit(kMaxHeaderBytes);
      // The real limit is set once the headers have said how to word a refusal.
      parser_->body_limit(std::numeric_limits<std::uint64_t>::max());
    }
    while (!parser_->is_done()) {
      const bool had_header = parser_->is_header_done();
      if (input.empty() || !feed(input)) return false;
      if (!had_header && parser_->is_header_done()) take_header(input.empty(), out);
    }
    return true;
  }

  // Returns whether the parser could use what there is.
  bool feed(std::string_view& input) {
    boost::system::error_code failure;
    try {
      const bool is_body = parser_->is_header_done();
      const std::size_t used = parser_->put(boost::asio::buffer(input.data(), input.size()), failure);
      input.remove_prefix(used);
      held_ += is_body ? used : used * kMemoryPerHeaderByte;
    } catch (const std::length_error&) {
      // Beast's limit on headers does not cover trailers.
      failure = beast::error::header_limit;
    }
    if (!failure) return true;
    if (failure == beast::error::need_more && input.size() <= kMaxHeaderBytes) return false;
    if (failure == beast::error::body_limit) throw_body_too_large({});
    if (failure == beast::error::header_limit || failure == beast::error::need_more) {
      throw Error(
          reason::request_too_large,
          fmt::format("the request's headers take over {} bytes, or a folded one over 4096", kMaxHeaderBytes),
          {{"limit", kMaxHeaderBytes}});
    }
    const bool is_first_line = request().target().empty();
    throw Error(reason::malformed, is_first_line ? "this is no HTTP request line (" + failure.message() +
                                                       "); without HTTP, send a line of JSON"
                                   : parser_->is_header_done()
                                       ? "the HTTP body is not validly chunked: " + failure.message()
                                       : "an HTTP header is not valid: " + failure.message());
  }

  bool takes_envelope() const { return !route_ || route_->takes_envelope; }

  // Only an envelope needs a body, and some other routes need no token.
  std::size_t body_limit() const {
    const std::size_t most = service_.settings.max_request_bytes;
    return takes_envelope() ? most : std::min(most, kMaxUnauthenticatedBytes);
  }

  [[noreturn]] void throw_body_too_large(Object details) const {
    const std::size_t limit = body_limit();
    details["limit"] = limit;
    throw Error(reason::request_too_large,
                fmt::format("the request's body is over the limit of {} bytes", limit), std::move(details));
  }

  // All of the headers are read here, so that no trailer can stand in for one.
  void take_header(bool body_is_to_come, std::string& out) {
    message_.style.last = !parser_->keep_alive();
    message_.style.announce_keep_alive = request().version() < 11;
    message_.style.headers_only = request().method() == verb::head;
    const bool expects_go_ahead = request().version() >= 11 && !parser_->is_done() &&
                                  boost::beast::iequals(request()[field::expect], "100-continue");
    const std::optional<Error> unsupported = take_media_types();
    const std::uint64_t length = parser_->content_length().value_or(0);
    try {
      admit();
      if (takes_envelope() && unsupported) throw Error(*unsupported);
    } catch (const Error& error) {
      // A refused request's body is read, for its id and to keep the connection, only if it is small.
      if (expects_go_ahead || parser_->chunked() || length > kMaxUnauthenticatedBytes) throw;
      message_.refusal = error;
    }
    if (length > body_limit()) throw_body_too_large({{"actual", std::min(length, kLongestBody)}});
    parser_->body_limit(body_limit());
    if (request().count(field::transfer_encoding) != 0 &&
        !boost::beast::iequals(request()[field::transfer_encoding], "chunked")) {
      throw Error(reason::malformed, "the only Transfer-Encoding that is supported is chunked");
    }
    if (expects_go_ahead && body_is_to_come) out += "HTTP/1.1 100 Continue\r\n\r\n";
  }

  // Goes as far as it can, so that a refusal too is in an encoding that the client reads.
  std::optional<Error> take_media_types() {
    accept_.clear();
    for (auto [header, end] = request().equal_range(field::accept); header != end; ++header) {
      accept_.append(accept_.empty() ? "" : ",").append(header->value());
    }
    const std::string_view content_type = request()[field::content_type];
    declared_ = protocol::encoding_for_media_type(content_type);
    const protocol::Encoding& likely = declared_ ? *declared_ : protocol::json();
    const protocol::Encoding* encoder = http::encoder_for(accept_, likely);
    message_.style.encoding = encoder ? encoder : &likely;
    if (!declared_ && !http::is_for_sniffing(content_type))
      return http::unsupported("Content-Type", content_type);
    if (!encoder) return http::unsupported("Accept", accept_);
    const std::string_view coding = request()[field::content_encoding];
    if (coding.empty() || coding == "identity") return std::nullopt;
    return Error(reason::unsupported_media_type,
                 "Content-Encoding " + in_quotes(coding) + " is not supported; send the body uncompressed",
                 {{"header", "Content-Encoding"}});
  }

  void admit() {
    if (const auto origin = request().find(field::origin); origin != request().end()) {
      message_.style.allowed_origin = service_.access.check_origin(origin->value());
    }
    service_.access.check_host(request()[field::host]);
    const http::Route* route =
        http::find_route(request().method_string(), path(), !message_.style.allowed_origin.empty());
    if (!caller_.encrypted && !(route && route->allows_plain)) service_.tls.admit_plain();
    const auto header = [this](std::string_view name) -> std::string_view { return request()[name]; };
    const http::RequestHead head{query(), header};
    if (!route) {
      http::admit_by_token(exchange(), head);
      throw Error(reason::route, fmt::format("there is no route for {} {}; POST an envelope to /v1/rpc",
                                             in_quotes(request().method_string()), in_quotes(path())));
    }
    if (route->admit) route->admit(exchange(), head);
    route_ = route;
  }

  http::Exchange exchange() { return {service_, caller_, message_}; }

  std::string_view query() const {
    const std::string_view target = request().target();
    return target.substr(std::min(target.find('?'), target.size() - 1) + 1);
  }

  std::string_view path() const {
    std::string_view target = request().target();
    // A proxy sends the whole URL.
    if (constexpr std::string_view kScheme = "http://"; target.starts_with(kScheme)) {
      target.remove_prefix(std::min(target.find('/', kScheme.size()), target.size()));
    }
    return target.substr(0, target.find('?'));
  }

  Message finish(std::string& out) {
    body_ = std::move(parser_->get().body());
    if (message_.refusal || takes_envelope()) {
      try {
        choose_decoder();
      } catch (const Error& error) {
        if (!message_.refusal) message_.refusal = error;
      }
      message_.body = body_;
    } else if (route_->respond) {
      respond(out);
    }
    parser_.reset();
    held_ = body_.size();
    return std::move(message_);
  }

  void choose_decoder() {
    message_.encoding = declared_ ? declared_ : &protocol::sniff_encoding(body_);
    if (!declared_) {
      const protocol::Encoding* encoder = http::encoder_for(accept_, *message_.encoding);
      message_.style.encoding = encoder ? encoder : message_.encoding;
    }
    if (!message_.encoding->is_text()) return;
    if (std::optional<std::string> text = protocol::utf8_from_utf16(body_)) body_ = std::move(*text);
  }

  void respond(std::string& out) try {
    const http::Response response = route_->respond(exchange());
    out += http::head_of({200, response.content_type, response.body.size(), response.extra_headers},
                         message_.style);
    if (!message_.style.headers_only) out += response.body;
    message_.answered = true;
  } catch (const Error& error) {
    message_.refusal = error;
  }

  Service& service_;
  Caller& caller_;
  std::optional<beast::request_parser<GrowingBody>> parser_;
  // Null until a request has been admitted.
  const http::Route* route_ = nullptr;
  const protocol::Encoding* declared_ = nullptr;
  std::string accept_;
  Message message_ = blank_message();
  std::string body_;
  std::size_t held_ = 0;
};

}  // namespace

std::unique_ptr<Frontend> http_frontend(Service& service, Caller& caller) {
  return std::make_unique<HttpFrontend>(service, caller);
}

}  // namespace strata::server
