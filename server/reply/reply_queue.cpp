#include "server/reply/reply_queue.hpp"

#include <algorithm>
#include <utility>

#include "base/assert.hpp"

namespace strata::server {

void ReplyQueue::hold(std::size_t start, TxnId seen, std::string_view id, const ReplyStyle& style) {
  STRATA_ASSERT(start >= (held_.empty() ? bytes_.used() : held_.back().end) && start <= tail().size());
  if (seen > database_.durable()) held_.push_back({start, tail().size(), seen, std::string(id), style});
}

bool ReplyQueue::release() {
  if (held_.empty()) return true;
  // Asked first, so that what was logged just before a stall is not reported as lost.
  const std::optional<Error> loss = database_.loss();
  const TxnId durable = database_.durable();
  std::erase_if(held_, [&](const Held& reply) { return reply.seen <= durable; });
  return !loss || held_.empty() || replace_held(*loss);
}

bool ReplyQueue::replace_held(const Error& loss) {
  const std::string old = tail();
  std::size_t copied = held_.front().start;
  tail().resize(copied);
  for (const Held& reply : std::exchange(held_, {})) {
    tail().append(old, copied, reply.start - copied);
    write_failure(tail(), reply.id, reply.style, loss);
    if (reply.style.last) return false;
    copied = reply.end;
  }
  tail().append(old, copied);
  return true;
}

std::string_view ReplyQueue::released() const {
  return held_.empty() ? bytes_.unused() : bytes_.unused().substr(0, held_.front().start - bytes_.used());
}

// A large reply is encrypted as the client takes it, so it is not in memory twice, and others get their turn.
std::string_view ReplyQueue::encrypted() {
  if (tunnel_->wire.unused().size() < kMaxUnsent) {
    const std::string_view part = released().substr(0, kMaxUnsent);
    tunnel_->stream.send(part);
    drop_released(part.size());
  }
  if (finished_ && bytes_.unused().empty()) tunnel_->stream.close();
  return tunnel_->wire.unused();
}

void ReplyQueue::mark_sent(std::size_t size) {
  sent_ += size;
  if (!tunnel_) return drop_released(size);
  tunnel_->wire.use(size);
  tunnel_->wire.compact();
}

void ReplyQueue::drop_released(std::size_t size) {
  STRATA_ASSERT(size <= released().size());
  bytes_.use(size);
  const std::size_t shift = bytes_.compact();
  for (Held& reply : held_) {
    reply.start -= shift;
    reply.end -= shift;
  }
}

std::optional<TxnId> ReplyQueue::awaited() const {
  return held_.empty() ? std::nullopt : std::optional(held_.back().seen);
}

}  // namespace strata::server
