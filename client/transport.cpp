#include "client/transport.hpp"

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

#include "core/model/error.hpp"
#include "protocol/framing.hpp"

namespace strata::client {
namespace {

namespace http = boost::beast::http;
using protocol::Framing;

class Frames final : public Transport {
 public:
  void wrap(std::string_view envelope, std::string& out) const override {
    const std::size_t start = protocol::begin_message(Framing::Frames, out);
    out += envelope;
    protocol::end_message(Framing::Frames, out, start);
  }

  std::optional<Message> next_message(std::string_view& input) override {
    const auto bytes = splitter_.next(input, false);
    if (!bytes) return std::nullopt;
    return Message{&protocol::sniff_encoding(*bytes), *bytes};
  }

  bool is_closing() const override { return false; }

 private:
  protocol::Splitter splitter_{Framing::Frames, kMaxReplyBytes};
};

class Http final : public Transport {
 public:
  Http(const Address& address, std::string_view token) {
    head_ = "POST /v1/rpc HTTP/1.1\r\nHost: " + address.authority() + "\r\n";
    if (!token.empty()) head_.append("Authorization: Bearer ").append(token).append("\r\n");
  }

  void wrap(std::string_view envelope, std::string& out) const override {
    out.append(head_)
        .append("Content-Type: ")
        .append(protocol::sniff_encoding(envelope).media_types().front());
    out.append("\r\nContent-Length: ")
        .append(std::to_string(envelope.size()))
        .append("\r\n\r\n")
        .append(envelope);
  }

  std::optional<Message> next_message(std::string_view& input) override {
    if (!parser_ || parser_->is_done()) parser_.emplace().body_limit(kMaxReplyBytes);
    while (!parser_->is_done()) {
      if (input.empty()) return std::nullopt;
      boost::system::error_code error;
      input.remove_prefix(parser_->put(boost::asio::buffer(input.data(), input.size()), error));
      if (error == http::error::need_more) return std::nullopt;
      if (error) throw Error(reason::malformed, "bad HTTP: " + error.message());
      // Something else on the port is better told by its header than by waiting for its body.
      if (parser_->is_header_done() && encoding() == nullptr) {
        throw Error(reason::malformed,
                    "HTTP status " + std::to_string(parser_->get().result_int()) + " with no envelope");
      }
    }
    is_closing_ = !parser_->keep_alive();
    return Message{encoding(), parser_->get().body()};
  }

  bool is_closing() const override { return is_closing_; }

 private:
  const protocol::Encoding* encoding() const {
    return protocol::encoding_for_media_type(parser_->get()[http::field::content_type]);
  }

  std::string head_;
  std::optional<http::response_parser<http::string_body>> parser_;
  bool is_closing_ = false;
};

}  // namespace

std::unique_ptr<Transport> make_transport(const Address& address, std::string_view token) {
  if (address.scheme == Scheme::Tcp) return std::make_unique<Frames>();
  return std::make_unique<Http>(address, token);
}

}  // namespace strata::client
