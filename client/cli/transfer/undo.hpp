// Calls that take back unfinished work. It makes them, newest first, when it is destroyed. The Client must
// outlive it. Main thread only.
#pragma once

#include "client/client.hpp"

namespace strata::cli {

class Undo {
 public:
  explicit Undo(Client& client) : client_(client) {}
  // Tells the user of each call that fails.
  ~Undo();
  Undo(const Undo&) = delete;
  Undo& operator=(const Undo&) = delete;

  void add(std::string op, std::string_view param, const Value& target);
  void forget() { calls_.clear(); }

  // Opens a transaction in the run, to be rolled back. Returns the result of txn.begin.
  Object begin(const std::string& run);

 private:
  Client& client_;
  std::vector<Client::Call> calls_;
};

// A member of a result. Throws Error if there is none.
const Value& member_of(const Value& result, std::string_view name);

}  // namespace strata::cli
