#include "server/service/open_transactions.hpp"

#include <absl/cleanup/cleanup.h>
#include <fmt/core.h>

#include <charconv>

#include "base/mutex.hpp"
#include "server/base/digest.hpp"

namespace strata::server {
namespace {

// Another connection may hold a transaction through a long step.
void lock_within(const InlineBudget& budget, Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) {
  if (mutex.try_lock()) return;
  budget.expect_to_block();
  mutex.lock();
}

using Clock = std::chrono::steady_clock;

constexpr std::size_t kHandleBytes = 16;

void grow(Claim& memory, std::size_t bytes) {
  const std::size_t limit = memory.budget().limit();
  if (bytes > limit) {
    throw Error(reason::value_too_large,
                fmt::format("a transaction may hold {} bytes of reads and writes; commit it, and do the rest "
                            "in another",
                            limit),
                {{"limit", limit}});
  }
  if (memory.try_cover(bytes)) return;
  throw Error(reason::overloaded,
              "other open transactions hold the memory that this one needs; try again, or raise "
              "--max-txn-bytes",
              {{"limit", limit}});
}

}  // namespace

std::optional<Issuer> Issuer::of(std::string_view handle) {
  constexpr std::size_t kTermStart = 2 * kHandleBytes + 1;
  if (handle.size() < kTermStart || handle[kTermStart - 1] != '-') return std::nullopt;
  const char* end = handle.data() + handle.size();
  std::int64_t term = 0;
  const char* rest = std::from_chars(handle.data() + kTermStart, end, term).ptr;
  if (term <= 0 || rest == end || *rest != '-') return std::nullopt;
  return Issuer{term, std::string(rest + 1, end)};
}

struct OpenTransactions::Held {
  Held(GrantRef by, OpenTransaction begun, Clock::duration timeout, Budget& budget)
      : owner(std::move(by)),
        memory(budget),
        txn(std::move(begun)),
        idle_timeout(timeout),
        deadline(Clock::now() + timeout) {
    txn->bound_by([this](std::size_t bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) { grow(memory, bytes); });
  }

  // Null once it is over.
  OpenTransaction* if_open() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
    return txn && !owner->withdrawn && Clock::now() <= deadline ? &*txn : nullptr;
  }

  const GrantRef owner;
  // Two connections may use one handle at once.
  Mutex mutex;
  Claim memory ABSL_GUARDED_BY(mutex);
  std::optional<OpenTransaction> txn ABSL_GUARDED_BY(mutex);
  const Clock::duration idle_timeout;
  Clock::time_point deadline ABSL_GUARDED_BY(mutex);
};

std::string OpenTransactions::add(GrantRef owner, OpenTransaction txn,
                                  std::chrono::milliseconds idle_timeout) {
  std::string handle = hex_of(random_bytes(kHandleBytes));
  if (issuer_) {
    const Issuer self = issuer_();
    handle += fmt::format("-{}-{}", self.term, self.shard);
  }
  const MutexLock lock(mutex_);
  if (held_.size() >= max_open_) {
    throw Error(
        reason::overloaded,
        fmt::format("{} transactions are open already; try again, or raise --max-open-txns", max_open_),
        {{"limit", max_open_}});
  }
  held_.emplace(handle, std::make_shared<Held>(std::move(owner), std::move(txn), idle_timeout, memory_));
  return handle;
}

std::shared_ptr<OpenTransactions::Held> OpenTransactions::find(const GrantRef& owner,
                                                               std::string_view handle) const {
  const MutexLock lock(mutex_);
  const auto found = held_.find(handle);
  return found == held_.end() || found->second->owner != owner ? nullptr : found->second;
}

void OpenTransactions::step(RequestContext& context, const GrantRef& owner, std::string_view handle,
                            Work work) {
  const std::shared_ptr<Held> held = find(owner, handle);
  if (!held) throw_unknown(handle);
  lock_within(context.budget, held->mutex);
  const MutexLock lock(held->mutex, std::adopt_lock);
  OpenTransaction* txn = held->if_open();
  if (!txn) throw_unknown(handle);
  const absl::Cleanup renew = [&] {
    held->mutex.assume_held();
    held->deadline = Clock::now() + held->idle_timeout;
    held->memory.set(txn->footprint());
  };
  txn->step(context, work);
}

bool OpenTransactions::finish(RequestContext& context, const GrantRef& owner, std::string_view handle,
                              const std::function<void(OpenTransaction)>& how) {
  const std::shared_ptr<Held> held = find(owner, handle);
  if (!held) return false;
  lock_within(context.budget, held->mutex);
  const MutexLock its_lock(held->mutex, std::adopt_lock);
  const absl::Cleanup forget = [&] {
    held->mutex.assume_held();
    held->txn.reset();
    const MutexLock lock(mutex_);
    held_.erase(std::string(handle));
  };
  OpenTransaction* txn = held->if_open();
  if (txn) how(std::move(*txn));
  return txn != nullptr;
}

void OpenTransactions::sweep() {
  const MutexLock lock(mutex_);
  std::erase_if(held_, [](const auto& entry) {
    Held& held = *entry.second;
    if (!held.mutex.try_lock()) return false;
    const MutexLock unused(held.mutex, std::adopt_lock);
    return held.if_open() == nullptr;
  });
}

void OpenTransactions::throw_unknown(std::string_view handle) const {
  if (const std::optional<Issuer> issuer = Issuer::of(handle);
      issuer && issuer_ && issuer->term < issuer_().term) {
    throw Error(reason::conflict,
                "the writer has changed since this transaction began, which ended it; begin another",
                {{"param", "txn"}});
  }
  throw Error(reason::txn, "there is no such transaction: it has ended, or was idle too long; begin another",
              {{"param", "txn"}});
}

std::size_t OpenTransactions::size() const {
  const MutexLock lock(mutex_);
  return held_.size();
}

}  // namespace strata::server
