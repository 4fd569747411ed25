// The transactions that clients hold open, by handle. Only the Grant that began one can find it.
// Thread-safe.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <string>

#include "base/mutex.hpp"
#include "core/context/request_context.hpp"
#include "core/session.hpp"
#include "server/auth/grant.hpp"
#include "server/limits/budget.hpp"

namespace strata::server {

// The writer that a transaction is open on. In a cluster each handle ends with it, so any node can route one.
struct Issuer {
  // Nothing if it has no such end.
  static std::optional<Issuer> of(std::string_view handle);

  std::int64_t term = 0;
  std::string shard;
};

class OpenTransactions {
 public:
  // `max_bytes` is for what one of them holds, and for all together. `issuer` is null but in a cluster.
  OpenTransactions(std::size_t max_open, std::size_t max_bytes, std::function<Issuer()> issuer)
      : max_open_(max_open), memory_(max_bytes), issuer_(std::move(issuer)) {}

  // Returns an unguessable handle. Throws `overloaded`.
  std::string add(GrantRef owner, OpenTransaction txn, std::chrono::milliseconds idle_timeout);
  // Throws NotFound for a handle that is unknown, has ended or was idle too long.
  void step(RequestContext& context, const GrantRef& owner, std::string_view handle, Work work);
  // Hands the transaction to `how`; or returns false for such a handle, once whoever took it first is done.
  bool finish(RequestContext& context, const GrantRef& owner, std::string_view handle,
              const std::function<void(OpenTransaction)>& how);
  // It is a `conflict` if the handle is an earlier writer's.
  [[noreturn]] void throw_unknown(std::string_view handle) const;

  // Rolls back those that were idle too long, or whose Grant was withdrawn.
  void sweep();
  std::size_t size() const;
  std::size_t bytes() const { return memory_.used(); }

 private:
  struct Held;

  // Null if there is none.
  std::shared_ptr<Held> find(const GrantRef& owner, std::string_view handle) const;

  std::size_t max_open_;
  Budget memory_;
  std::function<Issuer()> issuer_;
  mutable Mutex mutex_;
  std::map<std::string, std::shared_ptr<Held>, std::less<>> held_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace strata::server
