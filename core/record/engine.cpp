#include "core/record/engine.hpp"

namespace strata {

Engine::Turn::Turn(Engine& engine) : engine_(engine) {
  engine.store_.wait_for_room();
  if (const storage::Failure* failure = engine.store_.write_failure()) throw *failure;
  lock_ = std::unique_lock(engine.sequencer_);
  // Timestamps rise strictly, even when the clock steps back.
  now_ = std::max(engine.now(), engine.store_.last_commit().timestamp + 1);
}

std::optional<TxnId> Engine::Turn::commit(Transaction& txn) {
  if (!txn.has_writes()) return std::nullopt;
  std::vector<RecordRef> records = txn.take_writes();
  return engine_.store_.commit(records, now_);
}

Engine::Engine(const DatabaseOptions& options, const storage::StoreOptions& store_options)
    : limits_(options.limits), clock_(options.clock), store_(store_options) {}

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
