#include "client/socket.hpp"

#include <poll.h>

#include <array>
#include <optional>
#include <utility>

#include "client/connector.hpp"
#include "client/errors.hpp"

namespace strata::client {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;
using Cause = ConnectionError::Cause;
using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;
using TlsState = protocol::TlsStream::State;

constexpr milliseconds kConnectTimeout{10'000};
constexpr std::size_t kReadBytes = std::size_t{64} << 10;

// Nothing while the wait may go on.
std::optional<Cause> why_give_up(const Timeout& timeout, Clock::time_point since) {
  if (timeout.cancelled != nullptr && *timeout.cancelled) return Cause::Cancelled;
  if (timeout.silence > milliseconds::zero() && Clock::now() - since >= timeout.silence)
    return Cause::Timeout;
  return std::nullopt;
}

std::string text_of(Cause why) { return why == Cause::Cancelled ? "cancelled" : "timed out"; }

}  // namespace

struct Socket::State {
  [[noreturn]] void fail_to_connect(const std::string& problem, Cause cause = Cause::Network) const {
    throw ConnectionError("cannot connect to " + peer + ": " + problem, false, cause);
  }

  void connect(const Address& address) {
    const auto since = Clock::now();
    std::optional<Cause> why;
    const error_code error =
        connector.connect(address, [&] { return (why = why_give_up(timeout, since)).has_value(); });
    if (why) fail_to_connect(text_of(*why), *why);
    if (error) fail_to_connect(error.message());
  }

  void write_some() {
    error_code error;
    sent += socket.write_some(asio::buffer(outgoing) + sent, error);
    // After a failure the reader still gets the server's last words, and then finds the end.
    if (sent == outgoing.size() || (error && error != asio::error::would_block)) {
      outgoing.clear();
      sent = 0;
    }
  }

  // False at the end of the stream.
  bool read_some(std::string& received) {
    error_code error;
    const std::string_view bytes(chunk.data(), socket.read_some(asio::buffer(chunk), error));
    if (tls) {
      tls->receive(bytes, received);
    } else {
      received += bytes;
    }
    return !error || error == asio::error::would_block;
  }

  bool tls_has_ended() const {
    return tls && (tls->state() == TlsState::PeerClosed || tls->state() == TlsState::Failed);
  }

  asio::io_context io{1};
  Connector connector{io};
  tcp::socket& socket = connector.socket();
  std::string peer;
  Timeout timeout;
  std::string outgoing;
  std::size_t sent = 0;
  std::optional<protocol::TlsStream> tls;
  std::array<char, kReadBytes> chunk{};
};

Socket::Socket(const Address& address, const std::optional<protocol::TlsContext>& tls, Timeout timeout)
    : state_(std::make_unique<State>()) {
  state_->peer = address.authority();
  state_->timeout = timeout;
  if (timeout.silence <= milliseconds::zero()) state_->timeout.silence = kConnectTimeout;
  state_->connect(address);
  if (tls) shake_hands(*tls, address.host);
  state_->timeout = timeout;
}

Socket::~Socket() {
  if (!state_->tls || unsent() > 0) return;
  state_->tls->close();
  state_->write_some();
}

void Socket::shake_hands(const protocol::TlsContext& context, const std::string& host) {
  const protocol::TlsStream& tls = state_->tls.emplace(context, state_->outgoing, host);
  bool is_closed = false;
  try {
    std::string early;
    while (tls.state() == TlsState::Handshake && !is_closed) is_closed = transfer(early, -1).closed;
  } catch (const ConnectionError& silence) {
    throw ConnectionError(silence.what(), false, silence.cause());
  }
  if (tls.state() == TlsState::Open) return;
  if (tls.state() != TlsState::Failed) state_->fail_to_connect("it hung up during the TLS handshake");
  // The alert tells the server's log why.
  state_->write_some();
  state_->fail_to_connect(tls.failure(), Cause::Tls);
}

void Socket::send(std::string_view bytes) {
  state_->outgoing.erase(0, std::exchange(state_->sent, 0));
  if (state_->tls) return state_->tls->send(bytes);
  state_->outgoing += bytes;
}

std::size_t Socket::unsent() const { return state_->outgoing.size() - state_->sent; }

Socket::Events Socket::transfer(std::string& received, int other, milliseconds grace) {
  if (state_->tls_has_ended()) return {.closed = true};
  if (unsent() > 0) state_->write_some();

  const short wanted = unsent() > 0 ? POLLIN | POLLOUT : POLLIN;
  std::array<pollfd, 2> watched{{{state_->socket.native_handle(), wanted, 0}, {other, POLLIN, 0}}};
  const Timeout& timeout = state_->timeout;
  const bool is_endless = timeout.cancelled == nullptr && timeout.silence == milliseconds::zero();
  const auto since = Clock::now() + grace;
  do {
    if (const auto why = why_give_up(timeout, since)) {
      throw ConnectionError("no answer from " + state_->peer + ": " + text_of(*why), true, *why);
    }
  } while (::poll(watched.data(), watched.size(), is_endless ? -1 : static_cast<int>(kSlice.count())) <= 0);
  const bool is_readable = (watched[0].revents & ~POLLOUT) != 0;
  return {.closed = is_readable && !state_->read_some(received),
          .other_is_readable = watched[1].revents != 0};
}

bool Socket::is_stale() const {
  pollfd watched{state_->socket.native_handle(), POLLIN, 0};
  return state_->tls_has_ended() || ::poll(&watched, 1, 0) != 0;
}

std::string Socket::tls_failure() const { return state_->tls ? state_->tls->failure() : ""; }

}  // namespace strata::client
