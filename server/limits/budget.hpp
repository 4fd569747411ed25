// Memory that many holders share. A Budget is thread-safe; each Claim on it is for one thread at a time.
#pragma once

#include <atomic>
#include <cstddef>

namespace strata::server {

// Holding no more than this is not counted. So small requests touch nothing shared, and are still answered
// when the budget is spent.
inline constexpr std::size_t kUncounted = 16U << 10U;

class Budget {
 public:
  explicit Budget(std::size_t limit) : limit_(limit) {}

  std::size_t limit() const { return limit_; }
  std::size_t used() const { return used_.load(std::memory_order_relaxed); }
  bool is_spent() const { return used() >= limit_; }
  // Whether so much is held that a newcomer would not count as alone.
  bool is_busy() const { return used() > negligible(); }

 private:
  friend class Claim;

  std::size_t negligible() const { return limit_ / 8; }
  // A holder that is all but alone may pass the limit.
  bool allows(std::size_t own, std::size_t others) const {
    return own + others <= limit_ || others <= negligible();
  }
  void note_turnover(std::size_t bytes, std::size_t used_before);

  const std::size_t limit_;
  // On a cache line of its own, away from what every request reads.
  alignas(64) std::atomic<std::size_t> used_ = 0;
  std::atomic<std::size_t> turnover_ = 0;
};

class Claim {
 public:
  explicit Claim(Budget& budget) : budget_(budget) {}
  ~Claim() { set(0); }
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;

  const Budget& budget() const { return budget_; }
  std::size_t bytes() const { return bytes_; }
  // Whether the budget would still grant what this holds.
  bool fits() const { return bytes_ == 0 || budget_.allows(bytes_, budget_.used() - bytes_); }

  // Makes it cover `bytes`, unless the budget refuses. It never shrinks.
  bool try_cover(std::size_t bytes) { return counted(bytes) <= bytes_ || try_raise(counted(bytes)); }
  // For memory that has been freed, or has been taken already.
  void set(std::size_t bytes) {
    if (counted(bytes) != bytes_) change(counted(bytes));
  }

 private:
  static std::size_t counted(std::size_t bytes) {
    return bytes <= kUncounted ? 0 : (bytes + kUncounted - 1) / kUncounted * kUncounted;
  }
  bool try_raise(std::size_t bytes);
  void change(std::size_t bytes);

  Budget& budget_;
  std::size_t bytes_ = 0;
};

}  // namespace strata::server
