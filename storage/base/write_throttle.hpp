// Slows writers a little at a time while compaction is behind. RocksDB would let them run until it must
// stop them, and they would then wait out a whole compaction. Thread-safe.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>

namespace strata::storage {

class WriteThrottle {
 public:
  // Counts of the version store's unmerged files: writers are slowed, and RocksDB stops them.
  static constexpr int kSlowAbove = 28;
  static constexpr int kStopAt = 96;

  void set_unmerged_files(int files) { excess_ = std::max(0, files - kSlowAbove); }
  bool is_slowed() const { return excess_ > 0; }

  // How long the log should pause after taking so many bytes.
  std::chrono::nanoseconds delay_after(std::size_t bytes) const {
    return std::min(kDelayPerByte * excess_.load() * static_cast<std::int64_t>(bytes), kMaxDelay);
  }

 private:
  // For each file in excess. Halfway to a stop, this admits about 15 MB a second.
  static constexpr std::chrono::nanoseconds kDelayPerByte{2};
  // One large value must not hold up the writes behind it.
  static constexpr std::chrono::nanoseconds kMaxDelay = std::chrono::milliseconds(250);

  std::atomic<int> excess_ = 0;
};

}  // namespace strata::storage
