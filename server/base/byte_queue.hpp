// Bytes that are appended at one end and used up at the other. One thread at a time.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "base/assert.hpp"

namespace strata::server {

class ByteQueue {
 public:
  // To append to. What was used up may still be at its front.
  std::string& tail() { return bytes_; }
  std::string_view unused() const { return std::string_view(bytes_).substr(used_); }
  // Where unused() starts in tail().
  std::size_t used() const { return used_; }
  void use(std::size_t size) {
    STRATA_ASSERT(size <= bytes_.size() - used_);
    used_ += size;
  }
  void discard() {
    used_ = bytes_.size();
    compact();
  }
  // The memory that it occupies: the most that it has held since it was last empty.
  std::size_t held() const { return std::max(peak_, bytes_.size()); }

  // Takes back what was appended since tail() had this size, and the memory that it took.
  void cut_back(std::size_t size) {
    const bool was_large = bytes_.capacity() > kMaxKept + 4 * size;
    bytes_.resize(size);
    if (was_large) bytes_.shrink_to_fit();
  }

  // Drops what was used up, if that is worth the copy, and returns by how much the rest has moved.
  std::size_t compact() {
    if (used_ < bytes_.size() - used_) return 0;
    peak_ = used_ == bytes_.size() ? 0 : held();
    bytes_.erase(0, used_);
    if (bytes_.empty() && bytes_.capacity() > kMaxKept) bytes_.shrink_to_fit();
    return std::exchange(used_, 0);
  }

 private:
  // An idle connection keeps no large buffer.
  static constexpr std::size_t kMaxKept = 8U << 10U;

  std::string bytes_;
  std::size_t used_ = 0;
  std::size_t peak_ = 0;
};

}  // namespace strata::server
