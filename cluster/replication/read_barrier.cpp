#include "cluster/replication/read_barrier.hpp"

#include "cluster/context/routine.hpp"

namespace strata::cluster {

ReadBarrier::ReadBarrier(Context& context, std::function<void()> on_behind)
    : context_(context),

      on_behind_(std::move(on_behind)),
      thread_(run_routine("strata-barrier", context.options, "confirm reads",
                          [this](const std::stop_token& stop) { take_round(stop); })) {}

std::shared_ptr<const ReadBarrier::Request> ReadBarrier::ask(std::function<void()> wake) {
  auto ticket = std::make_shared<Request>();
  ticket->wake = std::move(wake);
  const std::scoped_lock lock(mutex_);
  unasked_.push_back(ticket);
  asked_.notify_one();
  return ticket;
}

void ReadBarrier::take_round(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  if (!asked_.wait(lock, stop, [this] { return !unasked_.empty(); })) return;
  const Tickets round = std::exchange(unasked_, {});
  lock.unlock();

  Position end = 0;
  try {
    const Keys& keys = context_.keys;
    const Outcome seen = context_.etcd.run(
        Txn().get(EtcdLog::end_key(keys.log(context_.options.shard))).get(keys.last_release()));
    if (seen.first_of(0).created != context_.founded) EtcdLog::throw_lost();
    // The first entry creates the default run, which no client must find missing.
    end = std::max<Position>(EtcdLog::mark_from(seen.first_of(0)).position, 1);
    context_.note_release(seen.first_of(1).modified);
  } catch (const storage::Failure& failure) {
    for (const auto& each : round) {
      const std::shared_ptr<Request> ticket = each.lock();
      if (!ticket) continue;
      ticket->fault.set(failure);
      ticket->wake();
    }
    throw;
  }

  lock.lock();
  std::erase_if(waiting_, [](const auto& entry) { return entry.second.expired(); });
  for (const auto& ticket : round) waiting_.emplace(end, ticket);
  pass_those_reached();
  if (!waiting_.empty()) on_behind_();
}

void ReadBarrier::note_applied(Position end) {
  const std::scoped_lock lock(mutex_);
  applied_ = end;
  pass_those_reached();
}

void ReadBarrier::pass_those_reached() {
  while (!waiting_.empty() && waiting_.begin()->first <= applied_) {
    if (const std::shared_ptr<Request> ticket = waiting_.extract(waiting_.begin()).mapped().lock()) {
      ticket->has_passed = true;
      ticket->wake();
    }
  }
}

}  // namespace strata::cluster
