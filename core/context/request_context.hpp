// What a request may do where it is running. Its owner gives it to a Session, and each Transaction of that
// session carries it. Work that oversteps it throws RestartRequest. One thread at a time.
#pragma once

#include "core/context/inline_budget.hpp"

namespace strata {

struct RequestContext {
  // For work that is never restarted: that of background threads, and of programs without a server. Threads
  // share it, so it must not be changed.
  static RequestContext& unrestricted() {
    static constinit RequestContext context;
    return context;
  }

  InlineBudget budget;
  // A follower knows all that happened up to its last commit's time. After that the leader may have renewed a
  // key that looks expired here, or may yet commit before a time that looks past. If this is set, a read that
  // turns on such a time is restarted on the leader.
  bool is_follower_read = false;
};

}  // namespace strata
