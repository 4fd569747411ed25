#include "cluster/replication/read_barrier.hpp"

#include "base/assert.hpp"
#include "cluster/context/routine.hpp"

namespace strata::cluster {

ReadBarrier::ReadBarrier(Context& context, std::function<void()> on_behind)
    : context_(context),

      on_behind_(std::move(on_behind)),
      thread_(run_loop_thread("strata-barrier", context.options, "confirm reads",
                              [this](const std::stop_token& stop) { confirm_batch(stop); })) {}

std::shared_ptr<const ReadBarrier::Request> ReadBarrier::ask(std::function<void()> wake) {
  auto request = std::make_shared<Request>();
  request->wake = std::move(wake);
  const MutexLock lock(mutex_);
  pending_.push_back(request);
  asked_.notify_one();
  return request;
}

void ReadBarrier::confirm_batch(const std::stop_token& stop) {
  MutexLock lock(mutex_);
  if (!asked_.wait(lock, stop, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !pending_.empty(); }))
    return;
  const Requests round = std::exchange(pending_, {});
  lock.unlock();

  Position end = 0;
  try {
    const Keys& keys = context_.keys;
    const TxnResult seen = context_.etcd.run(
        Txn().get(EtcdLog::end_key(keys.log(context_.options.shard))).get(keys.last_release()));
    if (seen.first_of(0).created != context_.founded) EtcdLog::throw_lost();
    // The first entry creates the default run, which no client must find missing.
    end = std::max<Position>(EtcdLog::mark_from(seen.first_of(0)).position, 1);
    context_.note_release(seen.first_of(1).modified);
  } catch (const storage::Failure& failure) {
    for (const auto& each : round) {
      const std::shared_ptr<Request> request = each.lock();
      if (!request) continue;
      request->fault.set(failure);
      request->wake();
    }
    throw;
  }

  lock.lock();
  std::erase_if(waiting_, [](const auto& entry) { return entry.second.expired(); });
  for (const auto& request : round) waiting_.emplace(end, request);
  pass_those_reached();
  if (!waiting_.empty()) on_behind_();
}

void ReadBarrier::note_applied(Position end) {
  const MutexLock lock(mutex_);
  STRATA_ASSERT(end >= applied_);
  applied_ = end;
  pass_those_reached();
}

void ReadBarrier::pass_those_reached() {
  while (!waiting_.empty() && waiting_.begin()->first <= applied_) {
    if (const std::shared_ptr<Request> request = waiting_.extract(waiting_.begin()).mapped().lock()) {
      request->has_passed = true;
      request->wake();
    }
  }
}

}  // namespace strata::cluster
