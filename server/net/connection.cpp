#include "server/net/connection.hpp"

#include <array>
#include <boost/asio/post.hpp>
#include <thread>

#include "server/base/log.hpp"

namespace strata::server {
namespace {

using boost::system::error_code;
using namespace std::chrono_literals;

constexpr std::size_t kReadSize = 64U << 10U;
// More at once would hold up the other connections.
constexpr std::size_t kWriteSize = 256U << 10U;
constexpr auto kWorkerStaysAwake = 60us;
constexpr int kMutedBelow = 16 << 10;
constexpr auto kWorkerStays = 1ms;
// How long a client may go on sending after its last reply.
constexpr auto kLinger = 5s;
constexpr auto kLingerWhenDraining = 200ms;
constexpr auto kSilenceWhenDraining = 2s;
// A short wait gets its reply in one piece, unless connections are running out.
constexpr auto kProbeAfter = 750ms;

}  // namespace

Connection::Connection(Socket socket, Loop& loop, Workers& workers, Service& service)
    : socket_(std::move(socket)),
      loop_(loop),
      keeps_loop_running_(loop.io.get_executor()),
      workers_(workers),
      service_(service),
      stream_(service),
      timer_(loop.io.get_executor()) {}

Connection::~Connection() { loop_.remove(*this); }

void Connection::start() {
  try {
    loop_.add(*this, socket_.descriptor());
  } catch (const std::exception& fault) {
    return give_up(fault);
  }
  self_ = shared_from_this();
  stream_.caller().wake = [&home = loop_.io, weak = weak_from_this()] {
    asio::post(home, [weak] {
      if (const auto self = weak.lock()) self->pump();
    });
  };
  pump();
}

void Connection::drain() {
  if (lingering_) return close();
  draining_ = true;
  stream_.caller().is_draining = true;
  readable_ = awaiting_input_ = true;
  pump();
}

void Connection::close() {
  // A worker may be writing to the socket.
  closing_ = true;
  if (with_worker_) return;
  socket_.close();
  timer_.cancel();
  self_.reset();
}

void Connection::review() {
  if (with_worker_ || lingering_ || !socket_.is_open()) return;
  if (!stream_.review(awaiting_room_)) close();
}

void Connection::guarded(const auto& step) {
  if (with_worker_ || !socket_.is_open()) return;
  try {
    step();
  } catch (const std::exception& fault) {
    give_up(fault);
  }
}

void Connection::take_in(Readiness readiness) {
  readable_ |= readiness.input || readiness.input_ended;
  end_is_unread_ |= readiness.input_ended;
  is_broken_ |= readiness.broken;
  awaiting_room_ &= !readiness.room;
  if (!draining_) guarded([this] { receive(); });
}

void Connection::answer() {
  if (!draining_ && !lingering_) guarded([this] { need_ = stream_.advance(Thread::Network); });
}

void Connection::on_settled() {
  awaiting_durability_ = false;
  pump();
}

void Connection::pump() {
  guarded([this] { proceed(); });
}

void Connection::give_up(const std::exception& fault) {
  log::error(std::string("closing a connection: ") + fault.what());
  close();
}

void Connection::proceed() {
  if (draining_ && !owed_bytes_) owed_bytes_ = socket_.unread_bytes();
  if (!need_) receive();
  if (lingering_) return stream_.input_ended() ? close() : await_input();

  Need need = need_ ? *std::exchange(need_, {}) : stream_.advance(Thread::Network);
  if (need == Need::Input && owed_bytes_ == 0U && stream_.is_idle()) need = Need::Nothing;
  if (need == Need::Nothing) stream_.finish();
  send();
  stream_.account();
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
      if (awaiting_room_ && !stream_.is_full()) await_input();
      return;
    case Need::Nothing:
      if (stream_.replies().size() == 0) linger();
      return;
  }
}

void Connection::receive() {
  if (!readable_ || !std::exchange(awaiting_input_, false)) return;
  const auto [size, state] = read_some();
  readable_ = state == Socket::State::Fine && (size == kReadSize || end_is_unread_);
  if (state == Socket::State::Ended) stream_.end_input();
  if (state == Socket::State::Broken) close();
}

Socket::Moved Connection::read_some() {
  thread_local std::array<char, kReadSize> buffer;
  const Socket::Moved read = socket_.read(buffer);
  if (owed_bytes_) *owed_bytes_ -= std::min(*owed_bytes_, read.size);
  if (!lingering_) stream_.receive({buffer.data(), read.size});
  return read;
}

void Connection::send() {
  const std::string_view bytes = stream_.sendable();
  if (bytes.empty() || awaiting_room_) return;
  const Socket::State state = write_some(bytes.substr(0, kWriteSize));
  if (state == Socket::State::Broken) return close();
  awaiting_room_ = state == Socket::State::WouldBlock;
  if (!awaiting_room_ && bytes.size() > kWriteSize) await_turn();
}

Socket::State Connection::write_some(std::string_view bytes) {
  const auto [size, state] = socket_.write(bytes);
  stream_.replies().mark_sent(size);
  return state;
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
    const Need need = stream_.advance(Thread::Worker);
    if (const std::string_view bytes = stream_.sendable(); !bytes.empty()) write_some(bytes);
    const bool may_stay = need == Need::Input && stream_.replies().size() == 0 &&
                          stream_.pipeline().expects_slow_request() && workers_.jobs <= workers_.threads;
    if (!may_stay || !read_more_soon()) return;
  }
}

bool Connection::read_more_soon() {
  // A client on the same machine answers in less time than a sleeping core takes to wake.
  for (const auto end = Clock::now() + kWorkerStaysAwake; workers_.jobs == 1 && Clock::now() < end;) {
    mute_input(true);
    if (const Socket::State state = read_some().state; state != Socket::State::WouldBlock)
      return state == Socket::State::Fine;
    std::this_thread::yield();
  }
  mute_input(false);
  return socket_.wait_for_input(kWorkerStays) && read_some().state == Socket::State::Fine;
}

// While muted, a short request does not wake the network thread, which would only take a core from the
// client.
void Connection::mute_input(bool muted) {
  if (std::exchange(muted_, muted) != muted) socket_.set_least_input(muted ? kMutedBelow : 1);
}

void Connection::await_turn() {
  if (std::exchange(awaiting_turn_, true)) return;
  asio::post(loop_.io, [self = shared_from_this()] {
    self->awaiting_turn_ = false;
    self->pump();
  });
}

void Connection::await_wake() {
  if (is_broken_ && stream_.pipeline().is_long_polling()) return close();
  const Clock::time_point probe_time = probe_if_due();
  if (!socket_.is_open()) return;
  timer_.expires_at(std::min(stream_.pipeline().wake_time(), probe_time));
  timer_.async_wait([self = shared_from_this()](error_code cancelled) {
    if (!cancelled) self->pump();
  });
  // Reading goes on, to notice a client that resets the connection.
  if (!stream_.is_full()) await_input();
}

// A client that has closed answers the probe with a reset.
Connection::Clock::time_point Connection::probe_if_due() {
  if (!(end_is_unread_ || stream_.input_ended()) || !stream_.pipeline().may_probe())
    return Clock::time_point::max();
  const Clock::time_point now = Clock::now();
  const Clock::time_point due = doubted_since_.emplace(doubted_since_.value_or(now)) + kProbeAfter;
  if (now < due && !service_.capacity.is_crowded()) return due;
  stream_.pipeline().probe();
  send();
  return Clock::time_point::max();
}

// A client that has gone silent in the middle of a request is taken to have finished sending.
void Connection::await_last_input() {
  timer_.expires_after(kSilenceWhenDraining);
  timer_.async_wait([self = shared_from_this()](error_code cancelled) {
    if (cancelled || self->with_worker_) return;
    self->stream_.end_input();
    self->pump();
  });
  await_input();
}

void Connection::await_input() {
  awaiting_input_ = !stream_.input_ended();
  if (awaiting_input_ && readable_) await_turn();
}

void Connection::await_durability() {
  const std::optional<TxnId> awaited = stream_.replies().awaited();
  if (awaited && !std::exchange(awaiting_durability_, true))
    loop_.await_settled(service_.database, *awaited, shared_from_this());
}

// Closing a socket with unread input resets it, and the client could lose the last replies.
void Connection::linger() {
  if (stream_.input_ended()) return close();
  lingering_ = true;
  socket_.end_output();
  timer_.expires_after(draining_ ? kLingerWhenDraining : kLinger);
  timer_.async_wait([self = shared_from_this()](error_code /*cancelled*/) { self->close(); });
  await_input();
}

}  // namespace strata::server
