#include "client/connection.hpp"

#include <algorithm>

namespace strata::client {
namespace {

using std::chrono::milliseconds;
using Cause = ConnectionError::Cause;

// How long one of several servers may take to accept a connection, and to answer its greeting.
constexpr milliseconds kLongestGreeting{2000};
constexpr milliseconds kForEver = std::chrono::years(100);
// No server can be set to wait longer.
constexpr std::int64_t kLongestWaitMs = 1'000'000'000;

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
    protocol::write_request(*protocol::msgpack().writer(envelope, kMaxRequestBytes), kRequestId, op, params);
  } catch (const Error& error) {
    if (!error.is(reason::result_too_large)) throw;
    throw Error(reason::request_too_large,
                "the request is over " + std::to_string(kMaxRequestBytes) + " bytes; send less at once",
                {{"limit", kMaxRequestBytes}});
  }
  return envelope;
}

milliseconds grace_for(std::string_view op, const Object& params) {
  // It takes as long as the database is large.
  if (op == "system.backup") return kForEver;
  const Value* asked = params.find("wait_ms");
  if (asked == nullptr || !asked->is<std::int64_t>()) return {};
  return milliseconds(std::clamp<std::int64_t>(asked->as<std::int64_t>(), 0, kLongestWaitMs));
}

bool is_transient(const Error& error) {
  const Value* retryable = error.details().find("retryable");
  return retryable != nullptr && *retryable == Value(true) && !error.is(reason::conflict);
}

Connection::Connection(const Client::Options& options, const std::atomic<bool>* cancelled)
    : addresses_(parse_urls(options.url)), token_(options.token), timeout_{options.timeout, cancelled} {
  check_token(token_);
  if (addresses_.size() > 1) {
    const milliseconds whole = options.timeout > milliseconds::zero() ? options.timeout : kForEver;
    timeout_.silence = std::clamp(whole / std::ssize(addresses_), milliseconds(1), kLongestGreeting);
    rest_of_timeout_ = std::min(whole, kForEver) - timeout_.silence;
  }
  if (addresses_.front().is_encrypted) {
    tls_ = protocol::TlsContext::for_client(options.tls_ca);
  } else if (!options.tls_ca.empty()) {
    throw std::invalid_argument("a TLS authority is given, but the URL " + in_quotes(options.url) +
                                " is not encrypted; write https:// or tls://");
  }
}

void Connection::send(std::string_view envelope) {
  // Bytes left over in either direction mean that the stream is out of step.
  if (awaited_ == 0 && (!socket_ || is_closing_ || current_ != preferred_ || unsent() > 0 ||
                        !received_.empty() || socket_->is_stale())) {
    addresses_.size() == 1 ? open() : open_any();
  }
  queue(envelope);
}

bool Connection::receive(const Receiver& receiver, int other, milliseconds grace) {
  try {
    return take_replies(receiver, other, grace + rest_of_timeout_);
  } catch (const ConnectionError& lost) {
    if (lost.cause() != Cause::Cancelled) move_on();
    throw;
  }
}

bool Connection::take_replies(const Receiver& receiver, int other, milliseconds grace) {
  const Address& address = addresses_[current_];
  const Socket::Events events = socket_->transfer(received_, other, grace);
  if (events.closed) {
    throw ConnectionError("lost the connection to " + address.authority() + " before it answered", true);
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
          address.authority() + " did not answer as a Strata server does: " + error.message(), true);
    }
    --awaited_;
    is_closing_ = transport_->is_closing() || ends_stream(reply);
    const Error* refusal = std::get_if<Error>(&reply.outcome);
    if (refusal != nullptr && refusal->is(reason::unavailable)) move_on();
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

void Connection::connect() {
  close();
  current_ = preferred_;
  socket_ = std::make_unique<Socket>(addresses_[current_], tls_, timeout_);
  transport_ = make_transport(addresses_[current_], token_);
}

void Connection::open() {
  connect();
  if (addresses_[current_].scheme == Scheme::Tcp && !token_.empty()) {
    greet("connection.hello", {{"token", token_}});
  } else if (addresses_.size() > 1) {
    // The kernel accepts connections for a paused server too, and a write sent there would be in doubt.
    greet("system.ping", {});
    // An HTTP proxy may take only one request on each connection.
    if (is_closing_) connect();
  }
}

void Connection::open_any() {
  std::string problems;
  std::optional<Cause> cause;
  for (std::size_t tried = 0; tried < addresses_.size(); ++tried, move_on()) {
    if (tried > 0) problems += "; ";
    try {
      return open();
    } catch (const ConnectionError& failure) {
      if (failure.cause() == Cause::Cancelled) throw;
      problems += failure.what();
      // One server that may be back soon makes another round worth while.
      if (cause != Cause::Network) cause = failure.cause();
    } catch (const Error& refusal) {
      if (!is_transient(refusal)) throw;
      problems += addresses_[current_].authority() + " refused: " + refusal.message();
      cause = Cause::Network;
    }
  }
  throw ConnectionError("no URL works: " + problems, false, cause.value_or(Cause::Network));
}

void Connection::greet(std::string_view op, const Object& params) {
  queue(envelope_of(op, params));
  const auto throw_if_refused = [](const Message&, protocol::Reply& reply) {
    if (Error* error = std::get_if<Error>(&reply.outcome)) throw std::move(*error);
  };
  try {
    while (awaited_ > 0) take_replies(throw_if_refused, -1, {});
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
