#include "client/connection.hpp"

namespace strata::client {
namespace {

// Replies come in order, so ids need not differ.
constexpr std::string_view kRequestId = "c";

// A server stops reading a stream once it has refused a request as too large or slow, and may for overload.
bool ends_stream(const protocol::Reply& reply) {
  const Error* error = std::get_if<Error>(&reply.outcome);
  return error != nullptr && (error->is(reason::request_too_large) || error->is(reason::overloaded) ||
                              error->is(reason::request_timeout));
}

}  // namespace

std::string envelope_of(std::string_view op, const Object& params) {
  std::string envelope;
  try {
    protocol::write_request(*protocol::msgpack().writer(envelope, kMostRequestBytes), kRequestId, op, params);
  } catch (const Error& error) {
    if (!error.is(reason::result_too_large)) throw;
    throw Error(reason::request_too_large,
                "the request is over " + std::to_string(kMostRequestBytes) + " bytes; send less at once",
                {{"limit", kMostRequestBytes}});
  }
  return envelope;
}

Connection::Connection(const Client::Options& options, const std::atomic<bool>* cancelled)
    : address_(parse_url(options.url)), token_(options.token), patience_{options.timeout, cancelled} {
  check_token(token_);
  if (address_.is_encrypted) {
    tls_ = protocol::TlsContext::for_client(options.tls_ca);
  } else if (!options.tls_ca.empty()) {
    throw std::invalid_argument("a TLS authority is given, but the URL " + in_quotes(options.url) +
                                " is not encrypted; write https:// or tls://");
  }
}

void Connection::send(std::string_view envelope) {
  // Bytes left over in either direction mean that the stream is out of step.
  if (awaited_ == 0 &&
      (!socket_ || is_closing_ || unsent() > 0 || !received_.empty() || socket_->is_stale())) {
    open();
  }
  queue(envelope);
}

bool Connection::receive(const Receiver& receiver, int other, std::chrono::milliseconds grace) {
  const Socket::Events events = socket_->transfer(received_, other, grace);
  if (events.closed) {
    throw ConnectionError("lost the connection to " + address_.authority() + " before it answered", true);
  }
  std::string_view unread = received_;
  while (awaited_ > 0) {
    std::optional<Message> message;
    protocol::Reply reply;
    try {
      message = transport_->next_message(unread);
      if (!message) break;
      reply = protocol::read_reply(*message->encoding, message->bytes);
    } catch (const Error& error) {
      throw ConnectionError(
          address_.authority() + " did not answer as a Strata server does: " + error.message(), true);
    }
    --awaited_;
    is_closing_ = transport_->is_closing() || ends_stream(reply);
    receiver(*message, reply);
  }
  received_.erase(0, received_.size() - unread.size());
  return events.other_is_readable;
}

void Connection::close() {
  socket_.reset();
  received_.clear();
  awaited_ = 0;
  is_closing_ = false;
}

void Connection::open() {
  close();
  socket_ = std::make_unique<Socket>(address_, tls_, patience_);
  transport_ = make_transport(address_, token_);
  if (address_.scheme != Scheme::Tcp || token_.empty()) return;

  queue(envelope_of("connection.hello", {{"token", token_}}));
  try {
    while (awaited_ > 0) {
      receive([](const Message&, protocol::Reply& reply) {
        if (Error* error = std::get_if<Error>(&reply.outcome)) throw std::move(*error);
      });
    }
  } catch (const ConnectionError& error) {
    // The caller's own request has not been sent.
    throw ConnectionError(error.what(), false, error.cause());
  }
}

void Connection::queue(std::string_view envelope) {
  std::string wrapped;
  transport_->wrap(envelope, wrapped);
  socket_->send(wrapped);
  ++awaited_;
}

}  // namespace strata::client
