// Keeps a few decoded requests for each thread to use again, so that decoding a small one allocates nothing
// and an idle connection holds none. Any thread may call, and may give back what another took.
#pragma once

#include <memory>

#include "protocol/request_builder.hpp"

namespace strata::server {

struct ReturnToPool {
  void operator()(protocol::DecodedRequest* request) const noexcept;
};

using PooledRequest = std::unique_ptr<protocol::DecodedRequest, ReturnToPool>;

// An empty one.
PooledRequest take_from_pool();

}  // namespace strata::server
