#include "server/net/connection.hpp"

#include <poll.h>

#include <array>
#include <boost/asio/post.hpp>
#include <thread>

#include "server/log.hpp"

namespace strata::server {
namespace {

using boost::system::error_code;
using namespace std::chrono_literals;

constexpr std::size_t kReadSize = 64U << 10U;
constexpr auto kWorkerStaysAwake = 60us;
constexpr int kMutedBelow = 16 << 10;
constexpr int kWorkerStaysMs = 1;
// How long a client may go on sending after its last reply.
constexpr auto kLinger = 5s;
constexpr auto kLingerWhenDraining = 200ms;
constexpr auto kSilenceWhenDraining = 2s;

}  // namespace

Connection::Connection(Socket socket, Loop& loop, Workers& workers, Service& service)
    : socket_(std::move(socket)),
      loop_(loop),
      keeps_loop_running_(loop.io.get_executor()),
      workers_(workers),
      service_(service),
      conversation_(service),
      timer_(loop.io.get_executor()) {
  loop_.connections.insert(this);
}

Connection::~Connection() { loop_.connections.erase(this); }

void Connection::start() {
  error_code ignored;
  socket_.set_option(asio::ip::tcp::no_delay(true), ignored);
  socket_.set_option(asio::socket_base::keep_alive(true), ignored);
  socket_.non_blocking(true, ignored);
  conversation_.on_wake([&home = loop_.io, weak = weak_from_this()] {
    asio::post(home, [weak] {
      if (const auto self = weak.lock()) self->pump();
    });
  });
  pump();
}

void Connection::drain() {
  if (lingering_) return close();
  draining_ = true;
  conversation_.hurry();
  readable_ = true;
  pump();
}

void Connection::close() {
  // A worker may be writing to the socket.
  closing_ = true;
  if (with_worker_) return;
  error_code ignored;
  socket_.close(ignored);
  timer_.cancel();
}

void Connection::pump() {
  if (with_worker_ || !socket_.is_open()) return;
  try {
    proceed();
  } catch (const std::exception& fault) {
    give_up(fault);
  }
}

void Connection::give_up(const std::exception& fault) {
  log::error(std::string("closing a connection: ") + fault.what());
  close();
}

void Connection::proceed() {
  if (error_code ignored; draining_ && !owed_bytes_) owed_bytes_ = socket_.available(ignored);
  if (readable_) receive();
  if (lingering_) return conversation_.input_ended() ? close() : await_input();

  Need need = conversation_.advance(Conversation::Thread::Network);
  if (need == Need::Input && owed_bytes_ == 0U && conversation_.is_idle()) need = Need::Nothing;
  if (need == Need::Nothing) conversation_.finish();
  send();
  await_durability();
  if (!socket_.is_open()) return;
  switch (need) {
    case Need::Input: return draining_ ? await_last_input() : await_input();
    case Need::Turn: return await_turn();
    case Need::Worker: return hand_to_worker();
    case Need::Wake: return await_wake();
    case Need::Room:
      if (!awaiting_room_ && !awaiting_durability_) return await_turn();
      // A client may send all that it has before it reads anything.
      if (awaiting_room_ && !conversation_.is_full()) await_input();
      return;
    case Need::Nothing:
      if (conversation_.outbox().size() == 0) linger();
      return;
  }
}

void Connection::receive() {
  readable_ = false;
  const error_code failure = read_some();
  if (failure == asio::error::eof) {
    conversation_.end_input();
  } else if (failure && failure != asio::error::would_block) {
    close();
  }
}

error_code Connection::read_some() {
  thread_local std::array<char, kReadSize> buffer;
  error_code failure;
  const std::size_t size = socket_.read_some(asio::buffer(buffer), failure);
  if (owed_bytes_) *owed_bytes_ -= std::min(*owed_bytes_, size);
  if (!lingering_) conversation_.receive({buffer.data(), size});
  return failure;
}

void Connection::send() {
  const std::string_view bytes = conversation_.sendable();
  if (bytes.empty() || awaiting_room_) return;
  const error_code failure = write_some(bytes);
  if (!failure) return;
  if (failure != asio::error::would_block) return close();
  awaiting_room_ = true;
  socket_.async_wait(Socket::wait_write, [self = shared_from_this()](error_code /*cancelled*/) {
    self->awaiting_room_ = false;
    self->pump();
  });
}

// A short write counts as one that would block.
error_code Connection::write_some(std::string_view bytes) {
  error_code failure;
  const std::size_t size = socket_.write_some(asio::buffer(bytes.data(), bytes.size()), failure);
  conversation_.outbox().mark_sent(size);
  return failure || size == bytes.size() ? failure : asio::error::would_block;
}

void Connection::hand_to_worker() {
  with_worker_ = true;
  ++workers_.jobs;
  asio::post(workers_.io, [self = shared_from_this()]() mutable {
    std::optional<std::runtime_error> fault;
    try {
      self->work();
    } catch (const std::exception& failure) {
      fault.emplace(failure.what());
    }
    self->mute_input(false);
    --self->workers_.jobs;
    asio::io_context& home = self->loop_.io;
    asio::post(home, [self = std::move(self), fault] {
      self->with_worker_ = false;
      if (fault) self->give_up(*fault);
      if (self->closing_) self->close();
      self->pump();
    });
  });
}

// Waking another thread takes about as long as a short search. So a worker sends its own replies, and stays a
// moment for the next request if nobody else needs it. Whatever is left, the network thread sees to.
void Connection::work() {
  for (;;) {
    const Need need = conversation_.advance(Conversation::Thread::Worker);
    if (const std::string_view bytes = conversation_.sendable(); !bytes.empty()) write_some(bytes);
    const bool may_stay = need == Need::Input && conversation_.outbox().size() == 0 &&
                          conversation_.expects_slow_request() && workers_.jobs <= workers_.threads;
    if (!may_stay || !read_more_soon()) return;
  }
}

bool Connection::read_more_soon() {
  // A client on the same machine answers in less time than a sleeping core takes to wake.
  for (const auto end = Clock::now() + kWorkerStaysAwake; workers_.jobs == 1 && Clock::now() < end;) {
    mute_input(true);
    if (const error_code failure = read_some(); failure != asio::error::would_block) return !failure;
    std::this_thread::yield();
  }
  mute_input(false);
  pollfd input{socket_.native_handle(), POLLIN};
  return poll(&input, 1, kWorkerStaysMs) > 0 && !read_some();
}

// While muted, a short request does not wake the network thread, which would only take a core from the
// client.
void Connection::mute_input(bool muted) {
  if (std::exchange(muted_, muted) == muted) return;
  error_code ignored;
  socket_.set_option(asio::socket_base::receive_low_watermark(muted ? kMutedBelow : 1), ignored);
}

void Connection::await_turn() {
  if (std::exchange(awaiting_turn_, true)) return;
  asio::post(loop_.io, [self = shared_from_this()] {
    self->awaiting_turn_ = false;
    self->pump();
  });
}

void Connection::await_wake() {
  timer_.expires_at(conversation_.wake_time());
  timer_.async_wait([self = shared_from_this()](error_code cancelled) {
    if (!cancelled) self->pump();
  });
  // Reading goes on, to notice a client that resets the connection.
  if (!conversation_.is_full()) await_input();
}

// A client that has gone silent in the middle of a request is taken to have finished sending.
void Connection::await_last_input() {
  timer_.expires_after(kSilenceWhenDraining);
  timer_.async_wait([self = shared_from_this()](error_code cancelled) {
    if (cancelled || self->with_worker_) return;
    self->conversation_.end_input();
    self->pump();
  });
  await_input();
}

void Connection::await_input() {
  if (conversation_.input_ended() || std::exchange(awaiting_input_, true)) return;
  socket_.async_wait(Socket::wait_read, [self = shared_from_this()](error_code /*cancelled*/) {
    self->awaiting_input_ = false;
    self->readable_ = true;
    self->pump();
  });
}

void Connection::await_durability() {
  const std::optional<TxnId> awaited = conversation_.outbox().awaited();
  if (!awaited || std::exchange(awaiting_durability_, true)) return;
  // The pointer is moved along, so that the connection always ends on its own thread.
  service_.database.when_settled(*awaited, [self = shared_from_this()]() mutable {
    asio::io_context& home = self->loop_.io;
    asio::post(home, [self = std::move(self)] {
      self->awaiting_durability_ = false;
      self->pump();
    });
  });
}

// Closing a socket with unread input resets it, and the client could lose the last replies.
void Connection::linger() {
  if (conversation_.input_ended()) return close();
  lingering_ = true;
  error_code ignored;
  socket_.shutdown(Socket::shutdown_send, ignored);
  timer_.expires_after(draining_ ? kLingerWhenDraining : kLinger);
  timer_.async_wait([self = shared_from_this()](error_code /*cancelled*/) { self->close(); });
  await_input();
}

}  // namespace strata::server
