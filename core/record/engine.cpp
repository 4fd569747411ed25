#include "core/record/engine.hpp"

#include <chrono>

#include "core/search/registry.hpp"

namespace strata {
namespace {

// Most turns take a microsecond, and going to sleep and being woken take several.
std::unique_lock<std::mutex> lock_eagerly(std::mutex& mutex) {
  constexpr std::chrono::microseconds kPatience{10};
  std::unique_lock lock(mutex, std::try_to_lock);
  if (lock) return lock;
  const auto end = std::chrono::steady_clock::now() + kPatience;
  while (std::chrono::steady_clock::now() < end) {
    if (lock.try_lock()) return lock;
  }
  lock.lock();
  return lock;
}

}  // namespace

Engine::Turn::Turn(Engine& engine) : engine_(engine) {
  engine.store_.wait_for_room();
  if (const storage::Failure* failure = engine.store_.write_failure()) throw *failure;
  lock_ = lock_eagerly(engine.sequencer_);
  // Timestamps rise strictly, even when the clock steps back.
  now_ = engine.advance_time(1);
}

std::optional<TxnId> Engine::Turn::commit(Transaction& txn) {
  if (!txn.has_writes()) return std::nullopt;
  std::vector<RecordRef> records = txn.take_writes();
  engine_.watchers_.notify(records, newest() + 1);
  engine_.agenda_.note(records, newest() + 1);
  return engine_.store_.commit(records, now_);
}

Engine::Engine(const DatabaseOptions& options, const storage::StoreOptions& store_options)
    : limits_(options.limits),
      default_retention_(options.retention),
      clock_(options.clock),
      store_(store_options),
      latest_time_(store_.last_commit().timestamp),
      vector_indexes_(std::make_unique<search::Registry>()),
      schemas_(options.compile_schema) {
  agenda_.note_expiry(latest_time_);
  if (store_.last_change(space_of(kCatalogueBranch, Table::Schemas), store_.newest()) != 0)
    schemas_.note_in_use();
}

Engine::~Engine() = default;

Timestamp Engine::now() { return advance_time(0); }

Timestamp Engine::advance_time(Timestamp least_step) {
  const Timestamp read = clock_();
  Timestamp latest = latest_time_;
  while (!latest_time_.compare_exchange_weak(latest, std::max(read, latest + least_step))) {
  }
  return std::max(read, latest + least_step);
}

// Otherwise a lease that was renewed in time would look expired until the renewal is durable.
Timestamp Engine::time_of_snapshot(TxnId snapshot) {
  const Timestamp present = now();
  if (snapshot == store_.newest() || store_.log_failure()) return present;
  return std::min(present, store_.timestamp_of(snapshot + 1) - 1);
}

storage::StoreOptions store_options_for(const DatabaseOptions& options) {
  return {options.folder, options.memory, options.durability == Durability::Always};
}

Error error_from(const storage::Failure& failure) {
  using Kind = storage::Failure::Kind;
  switch (failure.kind()) {
    case Kind::DiskFull: return {reason::disk_full, failure.what()};
    case Kind::Corruption: return {reason::corruption, failure.what()};
    case Kind::Unavailable: return {reason::unavailable, failure.what()};
    case Kind::Io: break;
  }
  return {reason::io, failure.what()};
}

}  // namespace strata
