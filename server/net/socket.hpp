// Owns a connected TCP socket that never blocks. One thread at a time.
#pragma once

#include <chrono>
#include <span>
#include <string_view>
#include <utility>

namespace strata::server {

class Socket {
 public:
  enum class State : std::uint8_t { Fine, WouldBlock, Ended, Broken };
  struct Moved {
    std::size_t size = 0;
    State state = State::Fine;
  };

  explicit Socket(int descriptor);
  Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  ~Socket() { close(); }

  int descriptor() const { return descriptor_; }
  bool is_open() const { return descriptor_ >= 0; }
  void close();
  void end_output() const;

  Moved read(std::span<char> into) const;
  // A short write counts as one that would block.
  Moved write(std::string_view bytes) const;
  std::size_t unread_bytes() const;
  // This one does block, for so long at most.
  bool wait_for_input(std::chrono::milliseconds timeout) const;
  // Input wakes nobody until there is this much.
  void set_least_input(int bytes) const;

 private:
  int descriptor_;
};

}  // namespace strata::server
