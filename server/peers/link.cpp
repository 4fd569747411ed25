#include "server/peers/link.hpp"

#include <boost/asio/post.hpp>
#include <boost/asio/write.hpp>
#include <deque>

#include "base/mutex.hpp"
#include "client/connector.hpp"
#include "protocol/framing.hpp"
#include "server/auth/auth_state.hpp"

namespace strata::server {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;
using TlsState = protocol::TlsStream::State;

// Beyond this it stops reading, so a client that does not read holds the peer back, as it would itself.
constexpr std::size_t kMaxUntaken = 1U << 20U;
constexpr std::size_t kLinkReadBytes = 256U << 10U;

// A firewall may drop one connection and let new ones through. The kernel then ends it in about half a
// minute.
void limit_silence(int socket) {
  const auto set = [socket](int level, int option, int value) {
    ::setsockopt(socket, level, option, &value, sizeof value);
  };
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 10);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 5);
  set(IPPROTO_TCP, TCP_USER_TIMEOUT, 30'000);
}

}  // namespace

class PeerLink::Socket : public std::enable_shared_from_this<Socket> {
 public:
  Socket(asio::io_context& io, Route route, std::function<void()> wake)
      : route_(std::move(route)), wake_(std::move(wake)), connector_(io) {}

  // Has a step taken on the socket's thread.
  void post(void (Socket::*step)()) {
    asio::post(socket_.get_executor(), [self = shared_from_this(), step] { (*self.*step)(); });
  }

  void connect() {
    connector_.start(route_.address, then([this] { begin(); }));
  }

  void write() {
    const bool may_speak = !tls_ || tls_->state() == TlsState::Open;
    if (!writing_.empty()) return;
    if (may_speak) {
      MutexLock lock(mutex);
      std::string plain = std::exchange(unsent, {});
      lock.unlock();
      tls_ ? tls_->send(plain) : wire_.swap(plain);
    }
    if (wire_.empty()) return;
    writing_.swap(wire_);
    asio::async_write(socket_, asio::buffer(writing_), then([this](std::size_t /*size*/) {
                        std::string().swap(writing_);
                        write();
                      }));
  }

  void read() {
    socket_.async_wait(tcp::socket::wait_read, then([this] { take_in(); }));
  }

  void close() {
    is_closed_ = true;
    connector_.close();
  }

  Mutex mutex;
  State state ABSL_GUARDED_BY(mutex) = State::Connecting;
  std::string failure ABSL_GUARDED_BY(mutex);
  std::string unsent ABSL_GUARDED_BY(mutex);
  std::deque<std::string> replies ABSL_GUARDED_BY(mutex);
  // Of those, and of one that has come in part.
  std::size_t reply_bytes ABSL_GUARDED_BY(mutex) = 0;
  std::size_t partial_bytes ABSL_GUARDED_BY(mutex) = 0;
  bool is_paused ABSL_GUARDED_BY(mutex) = false;

 private:
  // A handler that keeps this alive, and takes the next step unless something has failed.
  template <class Step>
  struct Then {
    void operator()(error_code error, const auto&... results) {
      if (self->is_closed_) return;
      try {
        error ? self->fail(error.message()) : step(results...);
      } catch (const std::exception& fault) {
        self->fail(fault.what());
      }
    }
    std::shared_ptr<Socket> self;
    Step step;
  };
  template <class Step>
  Then<Step> then(Step step) {
    return {shared_from_this(), std::move(step)};
  }

  void begin() {
    limit_silence(socket_.native_handle());
    if (route_.tls) tls_.emplace(*route_.tls, wire_, route_.address.host);
    {
      const MutexLock lock(mutex);
      unsent = route_.greeting;
      wire::put_request(unsent, {kNodeCredentials}, wire::envelope_of("system.ping", {}));
    }
    write();
    read();
  }

  void take_in() {
    thread_local std::vector<char> buffer(kLinkReadBytes);
    error_code error;
    const std::string_view bytes(buffer.data(), socket_.read_some(asio::buffer(buffer), error));
    if (error == asio::error::would_block) return read();
    if (error) return fail(error == asio::error::eof ? "it hung up" : error.message());
    if (tls_) {
      tls_->receive(bytes, received_);
      if (tls_->state() == TlsState::Failed) return fail(tls_->failure() + " (see --peer-ca)");
      write();
    } else {
      received_ += bytes;
    }
    if (hand_over()) read();
  }

  // Returns whether there is room for more.
  bool hand_over() {
    std::string_view unread = received_;
    MutexLock lock(mutex);
    while (const std::optional<std::string_view> frame = splitter_.next(unread, false)) {
      if (state == State::Open) {
        reply_bytes += replies.emplace_back(*frame).size();
      } else {
        wire::result_in(*frame);
        state = State::Open;
      }
    }
    partial_bytes = unread.size();
    const bool has_room = !(is_paused = reply_bytes >= kMaxUntaken);
    lock.unlock();
    if (unread.size() == received_.size()) return has_room;
    received_ = std::string(unread);
    wake_();
    return has_room;
  }

  void fail(const std::string& why) {
    close();
    {
      const MutexLock lock(mutex);
      state = State::Broken;
      failure = route_.address.authority() + ": " + why;
    }
    wake_();
  }

  const Route route_;
  const std::function<void()> wake_;
  client::Connector connector_;
  tcp::socket& socket_ = connector_.socket();
  std::string wire_;
  std::string writing_;
  std::optional<protocol::TlsStream> tls_;
  std::string received_;
  protocol::Splitter splitter_{protocol::Framing::Frames, received_.max_size()};
  bool is_closed_ = false;
};

PeerLink::PeerLink(asio::io_context& io, Route route, std::function<void()> wake)
    : socket_(std::make_shared<Socket>(io, std::move(route), std::move(wake))) {
  socket_->post(&Socket::connect);
}

PeerLink::~PeerLink() { socket_->post(&Socket::close); }

PeerLink::State PeerLink::state() const {
  const MutexLock lock(socket_->mutex);
  return socket_->state;
}

std::string PeerLink::failure() const {
  const MutexLock lock(socket_->mutex);
  return socket_->failure;
}

void PeerLink::send(const wire::RequestHead& head, std::string_view envelope) {
  const MutexLock lock(socket_->mutex);
  wire::put_request(socket_->unsent, head, envelope);
}

void PeerLink::flush() {
  if (unsent_bytes() > 0) socket_->post(&Socket::write);
}

std::optional<std::string> PeerLink::take_reply() {
  const MutexLock lock(socket_->mutex);
  if (socket_->replies.empty()) return std::nullopt;
  std::string frame = std::move(socket_->replies.front());
  socket_->replies.pop_front();
  socket_->reply_bytes -= frame.size();
  if (socket_->replies.empty() && std::exchange(socket_->is_paused, false)) socket_->post(&Socket::read);
  return frame;
}

std::size_t PeerLink::unsent_bytes() const {
  const MutexLock lock(socket_->mutex);
  return socket_->unsent.size();
}

std::size_t PeerLink::untaken_bytes() const {
  const MutexLock lock(socket_->mutex);
  return socket_->reply_bytes + socket_->partial_bytes;
}

}  // namespace strata::server
