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

namespace strata::server {

class OpenTransactions {
 public:
  // Returns an unguessable handle.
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

 private:
  struct Held;

  // Null if there is none.
  std::shared_ptr<Held> find(const GrantRef& owner, std::string_view handle) const;

  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Held>, std::less<>> held_;
};

}  // namespace strata::server
