// The transactions that clients hold open, by handle. Thread-safe.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "core/session.hpp"

namespace strata::server {

class OpenTransactions {
 public:
  // Returns an unguessable handle.
  std::string add(OpenTransaction txn, std::chrono::milliseconds idle_timeout);
  // Throws NotFound for a handle that is unknown, has ended or was idle too long.
  void step(std::string_view handle, Work work);
  // Hands the transaction to `how`; or returns false for such a handle, once whoever took it first is done.
  bool finish(std::string_view handle, const std::function<void(OpenTransaction)>& how);
  [[noreturn]] static void throw_unknown();

  // Rolls back those that were idle too long.
  void sweep();
  std::size_t size() const;

 private:
  struct Held;

  // Null if there is none.
  std::shared_ptr<Held> find(std::string_view handle) const;

  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Held>, std::less<>> held_;
};

}  // namespace strata::server
