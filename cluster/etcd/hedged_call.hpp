// A call that gets its answer from whichever member gives one first.
//
// A member that is slow cannot be told from one that hangs. So after the hedge delay the next member is asked
// as well, and the first is still waited for. A slow etcd then gets the whole timeout, and a dead member
// costs only that delay.
#pragma once

#include "cluster/etcd/pool.hpp"

namespace strata::cluster {

struct CallOptions {
  enum class Retry : std::uint8_t {
    // One attempt, for as long as the hedge delay.
    Never,
    AfterFailure,
    AfterFailureOrDelay,
  };

  // Where it begins. By default at the preferred member, which then becomes the one that answers.
  std::optional<std::size_t> member;
  Retry retry = Retry::AfterFailureOrDelay;
  std::stop_token stop;
};

// Returns the reply, or throws EtcdFailure. Thread-safe.
std::string hedged_call(ConnectionPool& pool, std::string_view method, std::string_view request,
                        const CallOptions& options = {});

}  // namespace strata::cluster
