// The sockets of a load, and the poller that watches them. Each owns its descriptor. For one thread.
//
// Unlike client::Socket, a Link has no buffer or poll of its own, so thousands can share a thread.
#pragma once

#include <atomic>
#include <span>
#include <string>
#include <utility>

#include "client/address.hpp"

struct epoll_event;

namespace strata::bench {

class Descriptor {
 public:
  // Throws std::system_error if `number` tells of a failure.
  explicit Descriptor(int number);
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  ~Descriptor();

  int get() const { return number_; }

 private:
  int number_;
};

class Poller {
 public:
  Poller();

  // Returns those of `events` that it filled in, each with its Link's number. None if a signal came.
  std::span<epoll_event> wait(std::span<epoll_event> events, int milliseconds) const;
  int descriptor() const { return descriptor_.get(); }

 private:
  Descriptor descriptor_;
};

// Its methods never wait, and throw ConnectionError.
class Link {
 public:
  // Waits until it is connected, or `stop` is set, which may be null. `poller` must outlive it.
  Link(const client::Address& address, const Poller& poller, std::size_t number,
       const std::atomic<bool>* stop);

  // Takes what it can send off the front of `bytes`. If some are left, the poller tells when there is room.
  void send(std::string& bytes);
  // Returns the part of `buffer` that it filled.
  std::string_view receive(std::span<char> buffer);

 private:
  void watch(int change);

  Descriptor socket_;
  const Poller& poller_;
  std::size_t number_;
  std::string peer_;
  bool awaits_room_ = false;
};

}  // namespace strata::bench
