#include "core/session.hpp"

#include <absl/cleanup/cleanup.h>

#include "base/assert.hpp"
#include "core/database/parts.hpp"
#include "core/feed/watchers.hpp"
#include "core/record/rules.hpp"
#include "core/txn/restores.hpp"

namespace strata {

using Mode = Transaction::Mode;

std::optional<TxnId> pending_version(const Transaction& txn) {
  return txn.has_writes() ? std::optional(txn.own_version()) : std::nullopt;
}

struct OpenTransaction::State {
  State(TxnManager& manager, TxnId snapshot, std::string_view run) : txn(manager, Mode::Open, snapshot) {
    txn.enter(resolve_run(txn, run));
    pin.emplace(manager.readers(), txn.run().branch, snapshot);
  }

  std::optional<Readers::Pin> pin;
  std::function<void(std::size_t)> check_footprint;
  Transaction txn;
};

OpenTransaction::OpenTransaction(std::unique_ptr<State> state) : state_(std::move(state)) {}
OpenTransaction::OpenTransaction(OpenTransaction&& other) noexcept = default;
OpenTransaction& OpenTransaction::operator=(OpenTransaction&& other) noexcept = default;
OpenTransaction::~OpenTransaction() = default;

TxnId OpenTransaction::snapshot() const { return state_->txn.snapshot(); }

void OpenTransaction::step(Work work) { step(RequestContext::unrestricted(), work); }

void OpenTransaction::step(RequestContext& context, Work work) {
  state_->txn.set_context(context);
  const absl::Cleanup leave = [&] { state_->txn.set_context(RequestContext::unrestricted()); };
  translating_failures([&] { state_->txn.step(work); });
}

std::size_t OpenTransaction::footprint() const { return state_->txn.footprint(); }

void OpenTransaction::bound_by(std::function<void(std::size_t)> check) {
  state_->check_footprint = std::move(check);
  state_->txn.bound_by(state_->check_footprint);
}

// While this lives, any snapshot that the session takes stays whole.
class Session::Reading {
 public:
  explicit Reading(Session& session) : slot_(session.reading_) { slot_ = session.database_.durable(); }
  ~Reading() { slot_.store(Readers::kNotReading, std::memory_order_release); }
  Reading(const Reading&) = delete;
  Reading& operator=(const Reading&) = delete;

 private:
  Readers::Slot& slot_;
};

Session::Session(Database& database, Pace pace) : Session(database, pace, RequestContext::unrestricted()) {}

Session::Session(Database& database, Pace pace, RequestContext& context)
    : database_(database), pace_(pace), context_(context), reading_(Readers::kNotReading) {
  manager().readers().add(reading_);
}

Session::~Session() { manager().readers().remove(reading_); }

TxnManager& Session::manager() { return database_.parts_->manager; }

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
    const Reading reading(*this);
    Transaction txn(manager(), Mode::ReadOnly, take_snapshot(), context_);
    enter(txn, run);
    work(txn);
  });
}

void Session::read(std::string_view run, Moment moment, Work work) {
  if (const auto* as_of = std::get_if<AsOf>(&moment)) {
    check_range(as_of->time, "as_of", 0);
    call([&] { require_known_time(context_, manager().store(), database_.durable(), as_of->time); });
    // After this no commit can get a timestamp so early, so the answer never changes.
    check_not_future(as_of->time, manager().between_commits([&] { return manager().now(); }, context_.budget),
                     "as_of");
    call([&] { seen_ = std::max(seen_, manager().store().version_at(as_of->time)); });
  }
  read(run, [&](Transaction& txn) { look_back(txn, moment, work); });
}

void Session::look_back(Transaction& txn, Moment moment, Work work) {
  PastRead past(moment);
  if (const auto* as_of = std::get_if<AsOf>(&moment)) {
    const TxnId then = manager().store().version_at(as_of->time);
    if (then > seen_) {
      throw Error(reason::unavailable,
                  "a commit of that time is not logged yet; read an earlier time, or try again",
                  {{"param", "as_of"}});
    }
    txn.look_back(then, as_of->time, past);
  } else {
    check_issued(txn, std::get<At>(moment).version, "at");
    txn.look_back(std::get<At>(moment).version, std::nullopt, past);
  }
  try {
    work(txn);
  } catch (const Error&) {
    // What was missing may be what was trimmed.
    past.verify(txn);
    throw;
  }
  past.verify(txn);
}

std::optional<TxnId> Session::write(std::string_view run, Work work) {
  std::optional<TxnId> version;
  call([&] {
    wait_for_large_commit();
    TxnManager::CommitLock commit_lock(manager(), context_);
    seen_ = commit_lock.newest();
    Transaction txn = commit_lock.begin();
    enter(txn, run);
    work(txn);
    const bool is_bulky = manager().store().is_bulky(txn.footprint());
    version = commit_lock.commit(txn);
    STRATA_ASSERT(!version || *version == seen_ + 1);
    seen_ = version.value_or(seen_);
    last_commit_ = version.value_or(last_commit_);
    if (is_bulky) large_commit_ = seen_;
  });
  return version;
}

// Otherwise one session's large values would congest the store, and small writers would wait for the flusher.
void Session::wait_for_large_commit() {
  if (large_commit_ <= manager().store().flushed()) return;
  context_.budget.expect_to_block();
  manager().store().wait_until_flushed(large_commit_);
}

OpenTransaction Session::begin(std::string_view run) {
  std::unique_ptr<OpenTransaction::State> state;
  call([&] {
    const Reading reading(*this);
    state = std::make_unique<OpenTransaction::State>(manager(), take_snapshot(), run);
  });
  return OpenTransaction(std::move(state));
}

std::optional<TxnId> Session::commit(OpenTransaction open) {
  if (!open.state_->txn.has_writes()) return std::nullopt;
  return commit(std::move(open), [](Transaction& /*txn*/) {});
}

std::optional<TxnId> Session::commit(OpenTransaction open, Work last) {
  Transaction& opened = open.state_->txn;
  const bool wrote = opened.has_writes();
  if (wrote) call([&] { opened.reads().check_ranges(manager().store(), take_snapshot()); });
  return write(opened.run().record ? opened.run().record->key() : kDefaultRun, [&](Transaction& txn) {
    if (wrote) {
      txn.require_writable();
      txn.adopt(opened);
    }
    last(txn);
  });
}

std::uint64_t Session::trim(std::string_view run, std::optional<TxnId> before) {
  std::uint64_t branch = 0;
  read(run, [&](Transaction& txn) {
    branch = txn.run().branch;
    if (before) check_bound_not_lost(txn, *before, "before");
  });
  // One past the newest is how an exclusive bound says "everything".
  if (before && *before != seen_ + 1) check_not_future(*before, seen_, "before");
  const std::uint64_t removed =
      translating_failures([&] { return database_.parts_->trimmer->trim_now(branch, seen_, before); });
  database_.parts_->vector_builder->await_review();
  return removed;
}

Watch Session::watch(const Interest& interest, std::function<void()> wake) {
  return manager().between_commits(
      [&] {
        seen_ = manager().store().newest();
        return Watch(manager(), manager().service<Watchers>().add(interest, std::move(wake)));
      },
      context_.budget);
}

void Session::expect(Primitive primitive, std::span<const std::string_view> keys) {
  manager().store().warm(space_of(last_branch_, manager().tables().of(primitive).heads()), keys);
}

void Session::enter(Transaction& txn, std::string_view run) {
  txn.enter(resolve_run(txn, run));
  last_branch_ = txn.run().branch;
}

TxnId Session::take_snapshot() {
  const storage::Store& store = manager().store();
  // Reads go on while the log is stalled, without what it has not taken.
  return seen_ = store.log_failure() ? store.durable() : std::max(seen_, store.durable());
}

void Session::settle() {
  storage::Store& store = manager().store();
  try {
    store.wait_until_durable(seen_);
  } catch (const storage::Failure& failure) {
    seen_ = store.durable();
    throw with_unknown_outcome(failure);
  }
}

}  // namespace strata
