#include "server/frontends/frontend.hpp"
#include "server/frontends/http_rules.hpp"

namespace strata::server {
namespace {

using protocol::Framing;

template <Framing kFraming>
void wrap_message(std::string& out, std::size_t start, const ReplyStyle& /*style*/, const Error* /*error*/) {
  protocol::end_message(kFraming, out, start);
}

constexpr ReplyFraming kLineReply{"", wrap_message<Framing::Lines>};
constexpr ReplyFraming kFrameReply{protocol::kBlankLength, wrap_message<Framing::Frames>};

class TcpFrontend final : public Frontend {
 public:
  TcpFrontend(Framing framing, std::size_t max_bytes, Caller& caller)
      : wants_tls_(framing == Framing::Tls),
        framing_(wants_tls_ ? Framing::Lines : framing),
        max_bytes_(max_bytes),
        splitter_(framing_, max_bytes),
        caller_(caller) {}

  std::optional<Message> next(std::string_view& input, bool ended, std::string& /*out*/) override {
    // It is filled in where it is returned, since a copy takes as long as the rest of this.
    std::optional<Message> message;
    const bool is_held_short = !caller_.auth.renew() && kMaxUnauthenticatedBytes < max_bytes_;
    splitter_.set_limit(is_held_short ? kMaxUnauthenticatedBytes : max_bytes_);
    try {
      // A TLS client would otherwise wait for ever for the end of its "line".
      if (wants_tls_) throw Error(reason::malformed, "this port does not speak TLS; use http:// or tcp://");
      const std::optional<std::string_view> body = splitter_.next(input, ended);
      if (!body) return message;
      // Otherwise a web page could have the lines of a request's body run.
      if (framing_ == Framing::Lines && http::is_request_line(*body)) {
        throw Error(reason::malformed,
                    "an HTTP request must start its connection, with a method in capitals");
      }
      message.emplace(*body, encoding_of(*body), *reply_framing());
    } catch (const Error& error) {
      const bool needs_token = is_held_short && error.is(reason::request_too_large);
      message = abandon(input, needs_token ? caller_.auth.refusal() : error);
    }
    return message;
  }

  std::optional<MessagePreview> preview(std::string_view& input) const override {
    const std::optional<std::string_view> body = protocol::Splitter(framing_, max_bytes_).next(input, false);
    return body ? std::optional<MessagePreview>({*body, &encoding_of(*body)}) : std::nullopt;
  }

  Message abandon(std::string_view input, const Error& why) override {
    return Message::refused(encoding_of_unfinished(input), *reply_framing(), why);
  }

 private:
  const ReplyFraming* reply_framing() const {
    return framing_ == Framing::Lines ? &kLineReply : &kFrameReply;
  }

  const protocol::Encoding& encoding_of(std::string_view body) const {
    const protocol::Encoding& sniffed = protocol::sniff_encoding(body);
    const bool is_json = &sniffed == &protocol::json() || (framing_ == Framing::Lines && !sniffed.is_text());
    return is_json ? *caller_.text_encoding : sniffed;
  }

  const protocol::Encoding& encoding_of_unfinished(std::string_view input) const {
    if (framing_ == Framing::Lines) return encoding_of(input);
    return encoding_of(input.substr(std::min(protocol::kBlankLength.size(), input.size())));
  }

  bool wants_tls_;
  Framing framing_;
  std::size_t max_bytes_;
  protocol::Splitter splitter_;
  Caller& caller_;
};

}  // namespace

std::unique_ptr<Frontend> tcp_frontend(Framing framing, const Service& service, Caller& caller) {
  return std::make_unique<TcpFrontend>(framing, service.settings.max_request_bytes, caller);
}

}  // namespace strata::server
