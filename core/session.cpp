#include "core/session.hpp"

#include "core/record/engine.hpp"

namespace strata {

using Mode = Transaction::Mode;

std::optional<TxnId> pending_version(const Transaction& txn) {
  return txn.has_writes() ? std::optional(txn.own_version()) : std::nullopt;
}

OpenTransaction::OpenTransaction(std::unique_ptr<Transaction> txn) : txn_(std::move(txn)) {}
OpenTransaction::OpenTransaction(OpenTransaction&& other) noexcept = default;
OpenTransaction& OpenTransaction::operator=(OpenTransaction&& other) noexcept = default;
OpenTransaction::~OpenTransaction() = default;

TxnId OpenTransaction::snapshot() const { return txn_->snapshot(); }

void OpenTransaction::step(Work work) {
  translating_failures([&] { txn_->step(work); });
}

void Session::call(const auto& work) {
  if (pace_ == Pace::Pipelined) return translating_failures(work);
  try {
    translating_failures(work);
  } catch (...) {
    settle();
    throw;
  }
  settle();
}

void Session::read(std::string_view run, Work work) {
  call([&] {
    const Engine& engine = *database_.engine_;
    Transaction txn(engine, Mode::ReadOnly, take_snapshot(), engine.now());
    txn.enter(resolve_run(txn, run));
    work(txn);
  });
}

std::optional<TxnId> Session::write(std::string_view run, Work work) {
  std::optional<TxnId> version;
  call([&] {
    Engine::Turn turn(*database_.engine_);
    seen_ = turn.newest();
    Transaction txn(*database_.engine_, Mode::Sequenced, seen_, turn.now());
    txn.enter(resolve_run(txn, run));
    work(txn);
    version = turn.commit(txn);
    seen_ = version.value_or(seen_);
  });
  return version;
}

OpenTransaction Session::begin(std::string_view run) {
  std::unique_ptr<Transaction> txn;
  call([&] {
    const Engine& engine = *database_.engine_;
    txn = std::make_unique<Transaction>(engine, Mode::Open, take_snapshot(), engine.now());
    txn->enter(resolve_run(*txn, run));
  });
  return OpenTransaction(std::move(txn));
}

std::optional<TxnId> Session::commit(OpenTransaction open) {
  Transaction& txn = *open.txn_;
  if (!txn.has_writes()) return std::nullopt;
  std::optional<TxnId> version;
  call([&] {
    Engine& engine = *database_.engine_;
    txn.reads().check_ranges(engine.store(), take_snapshot());
    Engine::Turn turn(engine);
    seen_ = turn.newest();
    if (txn.run().record) {
      Transaction current(engine, Mode::Sequenced, seen_, turn.now());
      current.enter(resolve_run(current, txn.run().record->key()));
      current.require_writable();
    }
    txn.reads().check_ranges(engine.store(), seen_);
    txn.reads().check_keys(engine.store(), seen_);
    version = turn.commit(txn);
    seen_ = version.value_or(seen_);
  });
  return version;
}

TxnId Session::take_snapshot() {
  const storage::Store& store = database_.engine_->store();
  // Reads go on after the log has failed, without what it lost.
  const bool lost = store.log_failure() != nullptr;
  return seen_ = lost ? store.durable() : std::max(seen_, store.durable());
}

void Session::settle() {
  storage::Store& store = database_.engine_->store();
  store.wait_until_settled(seen_);
  if (seen_ <= store.durable()) return;
  seen_ = store.durable();
  throw database_.loss().value();
}

}  // namespace strata
