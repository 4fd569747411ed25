// Lets a thread's owner stop work that takes too much memory. Whatever builds something of a size that a user
// chose says so here first, and only where it may throw. Each thread has a state of its own.
#pragma once

#include <cstddef>

#include "core/model/error.hpp"

namespace strata {

// It says nothing about the input, so code that rewords or swallows an Error lets this one pass.
class GrowthRefused : public Error {
 public:
  using Error::Error;
};

class GrowthGuard {
 public:
  // The guard is asked once for about this many expected bytes, so small work never meets it.
  static constexpr std::size_t kStep = 16U << 10U;

  virtual ~GrowthGuard() = default;

  // Throws GrowthRefused unless `coming` more bytes may be taken.
  virtual void check(std::size_t coming) = 0;

  // Makes `guard`, which may be null, the calling thread's.
  static void install(GrowthGuard* guard) {
    installed_ = guard;
    unchecked_ = 0;
  }

 private:
  friend void expect_growth(std::size_t bytes);

  static inline constinit thread_local GrowthGuard* installed_ = nullptr;
  static inline constinit thread_local std::size_t unchecked_ = 0;
};

// An estimate will do: it only decides when the guard looks at what has really been taken.
inline void expect_growth(std::size_t bytes) {
  GrowthGuard::unchecked_ += bytes;
  if (GrowthGuard::unchecked_ < GrowthGuard::kStep) [[likely]]
    return;
  GrowthGuard::unchecked_ = 0;
  if (GrowthGuard::installed_) GrowthGuard::installed_->check(bytes);
}

// Before one more item goes into a vector, which doubles when it is full.
template <class Vector>
void expect_append(const Vector& items, std::size_t more_bytes = 0) {
  const std::size_t added = items.size() == items.capacity() ? 2 * items.size() + 1 : 1;
  expect_growth(added * sizeof(typename Vector::value_type) + more_bytes);
}

template <class Vector>
void reserve_expected(Vector& items, std::size_t count) {
  expect_growth(count * sizeof(typename Vector::value_type));
  items.reserve(count);
}

}  // namespace strata
