// Keeps a replica from judging what only the writer can. A replica knows all that happened up to its last
// commit's time. After that the writer may have renewed a key that looks expired here, or may yet commit
// before a time that looks past. While a Deference lives, a read on its thread that turns on such a time
// throws ForTheWriter, and the caller has the writer answer.
#pragma once

#include "storage/store.hpp"

namespace strata {

// No std::exception, since nobody but the owner of the Deference may catch it.
struct ForTheWriter {};

class Deference {
 public:
  // By how much the writer's clock may be ahead, in microseconds.
  static constexpr storage::Time kClockMargin = 1'000'000;

  Deference() { is_asked_ = true; }
  ~Deference() { is_asked_ = false; }
  Deference(const Deference&) = delete;
  Deference& operator=(const Deference&) = delete;

  static void check(const storage::Store& store, storage::TxnId snapshot, storage::Time time) {
    if (is_asked_ && time > store.timestamp_of(snapshot)) throw ForTheWriter();
  }

 private:
  static inline thread_local bool is_asked_ = false;
};

}  // namespace strata
