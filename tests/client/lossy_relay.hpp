// Stands between one client and a server on loopback, and loses or replaces replies on request. It owns a
// thread, and any other may call it.
#pragma once

#include <poll.h>

#include <atomic>
#include <mutex>

#include "protocol/encoding.hpp"
#include "protocol/framing.hpp"
#include "tests/client/server_process.hpp"

namespace strata::test {

class LossyRelay {
 public:
  explicit LossyRelay(std::uint16_t server_port) : server_port_(server_port) {
    ::listen(port_.socket(), 1);
    thread_ = std::jthread([this](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        if (pollfd waiting{port_.socket(), POLLIN, 0}; ::poll(&waiting, 1, kTickMs) > 0) relay(stop);
      }
    });
  }

  std::string url() const { return "tcp://" + port_.address(); }

  // The next requests for `op` reach the server, but their connections break in place of the replies.
  void lose(std::string_view op, int times = 1) {
    const std::lock_guard lock(mutex_);
    op_ = op;
    losses_ = times;
    refusal_.clear();
  }

  // As lose(), but the client is told that the requests failed, and may be tried again.
  void refuse(std::string_view op, std::string_view code, Object details, int times = 1) {
    lose(op, times);
    details["retryable"] = true;
    const Object error{{"code", code}, {"message", "refused by the relay"}, {"details", details}};
    const std::lock_guard lock(mutex_);
    const std::size_t start = protocol::begin_message(protocol::Framing::Frames, refusal_);
    refusal_ += protocol::msgpack().encode(Object{{"id", "c"}, {"ok", false}, {"error", error}});
    protocol::end_message(protocol::Framing::Frames, refusal_, start);
  }

 private:
  static constexpr int kTickMs = 5;

  bool is_doomed(std::string_view request) {
    const std::lock_guard lock(mutex_);
    return request.find(op_) != std::string_view::npos && losses_-- > 0;
  }

  bool send_refusal(int client) {
    const std::lock_guard lock(mutex_);
    return !refusal_.empty() && ::send(client, refusal_.data(), refusal_.size(), MSG_NOSIGNAL) > 0;
  }

  void relay(const std::stop_token& stop) {
    const int client = ::accept4(port_.socket(), nullptr, nullptr, SOCK_CLOEXEC);
    const int server = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const sockaddr_in place = loopback(server_port_);
    bool is_open = ::connect(server, reinterpret_cast<const sockaddr*>(&place), sizeof place) == 0;
    for (bool doomed = false; is_open && !stop.stop_requested();) {
      std::array<pollfd, 2> ends{{{client, POLLIN, 0}, {server, POLLIN, 0}}};
      if (::poll(ends.data(), ends.size(), kTickMs) <= 0) continue;
      const bool is_request = ends[0].revents != 0;
      std::array<char, 4096> bytes{};
      const ssize_t size = ::read(is_request ? client : server, bytes.data(), bytes.size());
      if (size <= 0) break;
      if (doomed && !is_request) {
        doomed = false;
        is_open = send_refusal(client);
        continue;
      }
      doomed = doomed || (is_request && is_doomed(std::string_view(bytes.data(), size)));
      is_open = ::send(is_request ? server : client, bytes.data(), size, MSG_NOSIGNAL) == size;
    }
    ::close(client);
    ::close(server);
  }

  ReservedPort port_;
  std::uint16_t server_port_;
  std::mutex mutex_;
  std::string op_;
  std::string refusal_;
  int losses_ = 0;
  std::jthread thread_;
};

}  // namespace strata::test
