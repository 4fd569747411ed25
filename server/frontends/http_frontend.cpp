#include <fmt/core.h>

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

#include "protocol/text.hpp"
#include "server/frontends/http_rules.hpp"
#include "server/metrics/prometheus.hpp"

namespace strata::server {
namespace {

namespace beast = boost::beast::http;
using beast::field;
using beast::verb;

constexpr std::uint32_t kMaxHeaderBytes = 64U << 10U;
// Each header is a node of its own, however short.
constexpr std::size_t kMemoryPerHeaderByte = 8;
constexpr std::uint64_t kLongestBody = std::numeric_limits<std::int64_t>::max();

enum class Endpoint : std::uint8_t { Rpc, Feed, Health, Readiness, Metrics, Preflight };

// Beast's own takes memory for the declared length, which the client need never send.
struct GrowingBody : beast::string_body {
  struct reader : beast::string_body::reader {
    using beast::string_body::reader::reader;
    static void init(const boost::optional<std::uint64_t>& /*length*/, boost::system::error_code& failure) {
      failure = {};
    }
  };
};

class HttpFrontend final : public Frontend {
 public:
  HttpFrontend(const Service& service, Caller& caller) : service_(service), caller_(caller) {}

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
    return {.style = message_.style, .refusal = why};
  }

  std::size_t held() const override { return held_; }

  bool is_midway() const override { return parser_.has_value(); }

  bool may_reply_itself() const override { return true; }

  std::size_t begin_reply(std::string& out) override { return out.size(); }

  void wrap_reply(std::string& out, std::size_t start, const ReplyStyle& style, const Error* error) override {
    const http::Head head{error ? http::status_of(*error) : 200, style.encoding->media_types()[0],
                          out.size() - start,
                          error && error->is(reason::overloaded) ? "Retry-After: 1\r\n" : ""};
    if (style.headers_only) out.resize(start);
    out.insert(start, http::head_of(head, style));
  }

 private:
  const beast::request<GrowingBody>& request() const { return parser_->get(); }

  // Returns whether a request is whole.
  bool read(std::string_view& input, std::string& out) {
    if (!parser_) {
      message_ = {};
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

  // Only an envelope needs a body, and some other routes need no token.
  std::size_t body_limit() const {
    const std::size_t most = service_.settings.max_request_bytes;
    return route_ == Endpoint::Rpc ? most : std::min(most, kMaxUnauthenticatedBytes);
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
      if (route_ == Endpoint::Rpc && unsupported) throw Error(*unsupported);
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
    const std::optional<Endpoint> route = find_route();
    if (!caller_.encrypted && route != Endpoint::Health && route != Endpoint::Readiness)
      service_.tls.admit_plain();
    if (route == Endpoint::Feed) {
      admit_to_feed();
    } else if (!route || *route == Endpoint::Rpc || *route == Endpoint::Metrics) {
      caller_.auth.show(bearer_token());
    }
    if (!route) {
      throw Error(reason::route, fmt::format("there is no route for {} {}; POST an envelope to /v1/rpc",
                                             in_quotes(request().method_string()), in_quotes(path())));
    }
    if (*route == Endpoint::Metrics && caller_.auth.require().is_confined())
      throw Error(reason::forbidden, "/metrics is about the whole server, and this token is confined");
    route_ = *route;
  }

  std::optional<std::string_view> bearer_token() const {
    return http::bearer_token(request()[field::authorization]);
  }

  void admit_to_feed() {
    const std::string_view target = request().target();
    feed_ =
        std::make_unique<FeedRequest>(FeedRequest{.last_event_id = std::string(request()["Last-Event-ID"])});
    std::optional<std::string> ticket;
    for (auto& field : http::parse_query(target.substr(std::min(target.find('?'), target.size() - 1) + 1))) {
      if (field.first == "ticket") {
        ticket = std::move(field.second);
      } else {
        feed_->query.push_back(std::move(field));
      }
    }
    if (!ticket) return caller_.auth.show(bearer_token());
    FeedTickets::Redeemed redeemed = service_.feed_tickets.redeem(*ticket);
    caller_.auth.adopt(std::move(redeemed.grant));
    feed_->scope = std::move(redeemed.scope);
  }

  std::string_view path() const {
    std::string_view target = request().target();
    // A proxy sends the whole URL.
    if (constexpr std::string_view kScheme = "http://"; target.starts_with(kScheme)) {
      target.remove_prefix(std::min(target.find('/', kScheme.size()), target.size()));
    }
    return target.substr(0, target.find('?'));
  }

  std::optional<Endpoint> find_route() const {
    const verb method = request().method();
    if (method == verb::post && (path() == "/v1/rpc" || path() == "/")) return Endpoint::Rpc;
    if (method == verb::get && path() == "/v1/changes") return Endpoint::Feed;
    if (method == verb::options && !message_.style.allowed_origin.empty()) return Endpoint::Preflight;
    if (method != verb::get && method != verb::head) return std::nullopt;
    if (path() == "/healthz") return Endpoint::Health;
    if (path() == "/readyz") return Endpoint::Readiness;
    if (path() == "/metrics") return Endpoint::Metrics;
    return std::nullopt;
  }

  Message finish(std::string& out) {
    body_ = std::move(parser_->get().body());
    if (message_.refusal || route_ == Endpoint::Rpc) {
      try {
        choose_decoder();
      } catch (const Error& error) {
        if (!message_.refusal) message_.refusal = error;
      }
      message_.body = body_;
    } else if (route_ == Endpoint::Feed) {
      message_.feed = std::move(feed_);
      message_.style.last = true;
    } else if (route_ == Endpoint::Metrics) {
      answer_metrics(out);
    } else {
      answer_probe(out);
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

  void answer_metrics(std::string& out) {
    const std::string page = metrics_page(service_);
    out += http::head_of({200, kMetricsMediaType, page.size()}, message_.style);
    if (!message_.style.headers_only) out += page;
    message_.answered = true;
  }

  void answer_probe(std::string& out) {
    if (route_ == Endpoint::Readiness) message_.refusal = service_.unreadiness();
    if (message_.refusal) return;
    constexpr std::string_view kBody = "ok\n";
    constexpr std::string_view kPermissions =
        "Access-Control-Allow-Methods: GET, POST\r\n"
        "Access-Control-Allow-Headers: Authorization, Content-Type, Accept, Last-Event-ID\r\n";
    out += http::head_of({200, "text/plain", kBody.size(), route_ == Endpoint::Preflight ? kPermissions : ""},
                         message_.style);
    if (!message_.style.headers_only) out += kBody;
    message_.answered = true;
  }

  const Service& service_;
  Caller& caller_;
  std::optional<beast::request_parser<GrowingBody>> parser_;
  Endpoint route_ = Endpoint::Rpc;
  const protocol::Encoding* declared_ = nullptr;
  std::string accept_;
  std::unique_ptr<FeedRequest> feed_;
  Message message_;
  std::string body_;
  std::size_t held_ = 0;
};

}  // namespace

std::unique_ptr<Frontend> http_frontend(const Service& service, Caller& caller) {
  return std::make_unique<HttpFrontend>(service, caller);
}

}  // namespace strata::server
