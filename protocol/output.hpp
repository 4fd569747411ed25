// The end of a caller's string, where a writer may append only so much. One thread at a time.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "core/model/error.hpp"

namespace strata::protocol {

// Throws `result_too_large` before it appends the bytes that would be too many.
class Output {
 public:
  Output(std::string& out, std::size_t max_bytes)
      : out_(out), max_bytes_(max_bytes), room_(std::min(max_bytes, kPortion)), later_(max_bytes - room_) {}

  void put(char byte) {
    claim(1);
    out_.push_back(byte);
  }
  void put(std::string_view bytes) {
    claim(bytes.size());
    out_.append(bytes);
  }
  // As msgpack-cxx calls it.
  void write(const char* bytes, std::size_t size) { size == 1 ? put(*bytes) : put({bytes, size}); }

  // Throws as appending so many bytes would.
  void check_room(std::size_t size) const {
    if (size > room_ + later_) throw_too_large();
  }

  std::size_t position() const { return out_.size(); }
  std::string_view since(std::size_t position) const { return std::string_view(out_).substr(position); }
  void insert(std::size_t position, std::string_view bytes) {
    claim(bytes.size());
    out_.insert(position, bytes);
  }

 private:
  static constexpr std::size_t kPortion = 16U << 10U;

  void claim(std::size_t size) {
    if (size > room_) make_room(size);
    room_ -= size;
  }
  [[gnu::noinline]] void make_room(std::size_t size);
  [[noreturn]] void throw_too_large() const;

  std::string& out_;
  std::size_t max_bytes_;
  // Room is granted a portion at a time, so that the string grows only where that is expected.
  std::size_t room_;
  std::size_t later_;
};

}  // namespace strata::protocol
