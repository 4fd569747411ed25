#include "server/metrics/counters.hpp"

#include <atomic>
#include <deque>
#include <numeric>

#include "base/mutex.hpp"

namespace strata::server::counters {
namespace {

// Only its own thread writes to a shard, so adding needs no atomic instruction.
void add(std::uint64_t& counter, std::uint64_t amount = 1) {
  const std::atomic_ref shared(counter);
  shared.store(shared.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
}

std::uint64_t read(std::uint64_t& counter) {
  return std::atomic_ref(counter).load(std::memory_order_relaxed);
}

struct Shard {
  OfOp& of(const Op* op) { return op && op->index ? counts.ops[*op->index] : counts.unknown_op; }

  Totals counts;
};

// A shard outlives its thread, so that no count ever falls.
struct Shards {
  Mutex mutex;
  std::deque<Shard> all ABSL_GUARDED_BY(mutex);
};

Shards& shards() {
  static Shards instance;
  return instance;
}

Shard& own_shard() {
  thread_local Shard* own = nullptr;
  if (!own) {
    Shards& every = shards();
    const MutexLock lock(every.mutex);
    own = &every.all.emplace_back();
  }
  return *own;
}

void add_up(OfOp& part, OfOp& sum) {
  for (std::size_t i = 0; i < sum.buckets.size(); ++i) sum.buckets[i] += read(part.buckets[i]);
  for (std::size_t i = 0; i < sum.errors.size(); ++i) sum.errors[i] += read(part.errors[i]);
  sum.nanoseconds += read(part.nanoseconds);
}

}  // namespace

std::uint64_t OfOp::requests() const { return std::reduce(buckets.begin(), buckets.end()); }

std::uint64_t Totals::requests() const {
  std::uint64_t sum = unknown_op.requests();
  for (const OfOp& op : ops) sum += op.requests();
  return sum;
}

void count_request(const Op* which, std::chrono::nanoseconds took) {
  OfOp& op = own_shard().of(which);
  std::size_t bucket = 0;
  while (bucket < kBucketMicros.size() && took > std::chrono::microseconds(kBucketMicros[bucket])) ++bucket;
  add(op.buckets[bucket]);
  add(op.nanoseconds, took.count());
}

void count_error(const Op* op, const Error& error) {
  Shard& shard = own_shard();
  add(shard.of(op).errors.at(static_cast<std::size_t>(error.code())));
  if (error.is(reason::overloaded)) add(shard.counts.overloads);
}

void count_timeout() { add(own_shard().counts.timeouts); }

Totals totals() {
  Totals sum;
  Shards& every = shards();
  const MutexLock lock(every.mutex);
  for (Shard& shard : every.all) {
    for (std::size_t i = 0; i < sum.ops.size(); ++i) add_up(shard.counts.ops[i], sum.ops[i]);
    add_up(shard.counts.unknown_op, sum.unknown_op);
    sum.overloads += read(shard.counts.overloads);
    sum.timeouts += read(shard.counts.timeouts);
  }
  return sum;
}

}  // namespace strata::server::counters
