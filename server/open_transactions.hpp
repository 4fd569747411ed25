// The transactions that clients hold open, by handle. Only the Grant that began one can find it.
// Thread-safe.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "core/session.hpp"
#include "server/access/grant.hpp"
#include "server/limits/budget.hpp"

namespace strata::server {

class OpenTransactions {
 public:
  // `most_bytes` is for what one of them holds, and for all together.
  OpenTransactions(std::size_t most, std::size_t most_bytes) : most_(most), memory_(most_bytes) {}

  // Returns an unguessable handle. Throws `overloaded`.
  std::string add(GrantRef owner, OpenTransaction txn, std::chrono::milliseconds idle_timeout);
  // Throws NotFound for a handle that is unknown, has ended or was idle too long.
  void step(const GrantRef& owner, std::string_view handle, Work work);
  // Hands the transaction to `how`; or returns false for such a handle, once whoever took it first is done.
  bool finish(const GrantRef& owner, std::string_view handle,
              const std::function<void(OpenTransaction)>& how);
  [[noreturn]] static void throw_unknown();

  // Rolls back those that were idle too long, or whose Grant was withdrawn.
  void sweep();
  std::size_t size() const;
  std::size_t bytes() const { return memory_.used(); }

 private:
  struct Held;

  // Null if there is none.
  std::shared_ptr<Held> find(const GrantRef& owner, std::string_view handle) const;

  std::size_t most_;
  Budget memory_;
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Held>, std::less<>> held_;
};

}  // namespace strata::server
