#include "tests/bench/load/driver.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <deque>
#include <span>
#include <system_error>

#include "tests/bench/load/workload.hpp"

namespace strata::load {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kSilenceSeconds = 60;
constexpr std::size_t kReadBytes = 256U << 10U;

template <typename Result>
Result checked(Result result, const char* action) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), action);
  return result;
}

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(checked(number, "cannot open a descriptor")) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(number_); }
  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

struct Connection {
  Descriptor socket{::socket(AF_INET, SOCK_STREAM, 0)};
  std::string unsent;
  std::string unread;
  std::deque<std::pair<Question, Clock::time_point>> in_flight;
  bool awaits_room = false;
};

std::unique_ptr<Dialect> dialect_of(Protocol protocol) {
  if (protocol == Protocol::Resp) return redis_resp();
  return protocol == Protocol::Json ? json_lines() : msgpack_frames();
}

std::string excerpt_of(std::string_view bytes) {
  std::string text(bytes.substr(0, 400));
  for (char& c : text) c = c >= ' ' && c <= '~' ? c : '.';
  return text;
}

class Driver {
 public:
  explicit Driver(const Options& options)
      : options_(options),
        dialect_(dialect_of(options.protocol)),
        workload_(options),
        connections_(options.connections) {
    for (Connection& connection : connections_) open(connection);
  }

  Measurement run() {
    const std::clock_t cpu_start = std::clock();
    const auto start = Clock::now();
    deadline_ = start + std::chrono::milliseconds(options_.milliseconds);
    for (Connection& connection : connections_) send(connection);
    std::array<epoll_event, 256> events{};
    while (latencies_.size() < sent_) {
      const int ready = epoll_wait(poller_.get(), events.data(), events.size(), kSilenceSeconds * 1000);
      if (ready < 0 && errno == EINTR) continue;
      if (ready == 0) throw std::runtime_error(fmt::format("no reply for {} seconds", kSilenceSeconds));
      for (const epoll_event& event : std::span(events.data(), checked(ready, "cannot poll"))) {
        auto& connection = *static_cast<Connection*>(event.data.ptr);
        if (event.events != EPOLLOUT) receive(connection);
        send(connection);
      }
    }
    return {std::chrono::duration<double>(Clock::now() - start).count(),
            static_cast<double>(std::clock() - cpu_start) / CLOCKS_PER_SEC, std::move(latencies_)};
  }

 private:
  void open(Connection& connection) {
    const sockaddr_in address{
        AF_INET, htons(static_cast<std::uint16_t>(options_.port)), {htonl(INADDR_LOOPBACK)}};
    const int socket = connection.socket.get();
    const int on = 1;
    checked(connect(socket, reinterpret_cast<const sockaddr*>(&address), sizeof address), "cannot connect");
    checked(setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on), "cannot set TCP_NODELAY");
    watch(connection, EPOLL_CTL_ADD);
  }

  void watch(Connection& connection, int change) {
    epoll_event event{connection.awaits_room ? EPOLLIN | EPOLLOUT : EPOLLIN, {&connection}};
    checked(epoll_ctl(poller_.get(), change, connection.socket.get(), &event), "cannot watch a socket");
  }

  [[nodiscard]] bool has_more(Clock::time_point now) const {
    return options_.milliseconds > 0 ? now < deadline_ || sent_ == 0 : sent_ < options_.requests;
  }

  void send(Connection& connection) {
    const auto now = Clock::now();
    for (; connection.in_flight.size() < options_.depth && has_more(now); ++sent_) {
      const Question& question = connection.in_flight.emplace_back(workload_.next(), now).first;
      dialect_->write(workload_.request_for(question), connection.unsent);
    }
    std::string& unsent = connection.unsent;
    if (unsent.empty()) return;
    const auto size =
        ::send(connection.socket.get(), unsent.data(), unsent.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    if (size >= 0 || errno != EAGAIN) unsent.erase(0, checked(size, "cannot send"));
    if (connection.awaits_room == unsent.empty()) {
      connection.awaits_room = !unsent.empty();
      watch(connection, EPOLL_CTL_MOD);
    }
  }

  void receive(Connection& connection) {
    const auto size = recv(connection.socket.get(), buffer_.data(), buffer_.size(), MSG_DONTWAIT);
    if (size < 0 && errno == EAGAIN) return;
    if (size == 0) throw std::runtime_error("the server closed a connection");
    std::string_view in = connection.unread.append(buffer_.data(), checked(size, "cannot receive"));
    const auto now = Clock::now();
    for (; !in.empty(); connection.in_flight.pop_front()) {
      if (connection.in_flight.empty()) throw std::runtime_error("a reply to no request: " + excerpt_of(in));
      const auto& [question, sent_at] = connection.in_flight.front();
      Reply reply;
      const std::size_t used = dialect_->read(in, question.id, reply);
      if (used == 0) break;
      if (!workload_.accepts(question, reply)) {
        throw std::runtime_error(fmt::format("wrong reply to request {} on {}: {}", question.id,
                                             workload_.request_for(question).name,
                                             excerpt_of(in.substr(0, used))));
      }
      latencies_.push_back(std::chrono::duration<float, std::micro>(now - sent_at).count());
      in.remove_prefix(used);
    }
    connection.unread.erase(0, connection.unread.size() - in.size());
  }

  Options options_;
  std::unique_ptr<Dialect> dialect_;
  Workload workload_;
  Descriptor poller_{epoll_create1(0)};
  std::vector<Connection> connections_;
  std::vector<char> buffer_ = std::vector<char>(kReadBytes);
  Clock::time_point deadline_;
  std::size_t sent_ = 0;
  std::vector<float> latencies_;
};

}  // namespace

Measurement drive(const Options& options) { return Driver(options).run(); }

}  // namespace strata::load
