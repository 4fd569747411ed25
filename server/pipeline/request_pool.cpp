#include "server/pipeline/request_pool.hpp"

#include <array>

namespace strata::server {
namespace {

struct RequestPool {
  // More than a turn decodes ahead.
  std::array<std::unique_ptr<protocol::DecodedRequest>, 80> spares;
  std::size_t size = 0;
};

thread_local RequestPool request_pool;

}  // namespace

void ReturnToPool::operator()(protocol::DecodedRequest* request) const noexcept {
  constexpr std::size_t kMaxKeptText = 256;
  std::unique_ptr<protocol::DecodedRequest> spare(request);
  RequestPool& pool = request_pool;
  if (pool.size == pool.spares.size() || spare->id.capacity() + spare->op.capacity() > kMaxKeptText) return;
  spare->clear();
  pool.spares[pool.size++] = std::move(spare);
}

PooledRequest take_from_pool() {
  RequestPool& pool = request_pool;
  return PooledRequest(pool.size == 0 ? new protocol::DecodedRequest : pool.spares[--pool.size].release());
}

}  // namespace strata::server
