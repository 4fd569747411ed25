// What lasts from one command to the next: the connection, the options, and the shell's transaction, which
// it rolls back if left open. Main thread only, but for cancel().
#pragma once

#include <optional>
#include <string>

#include "client/cli/command/arguments.hpp"
#include "client/client.hpp"

namespace strata::cli {

class Session {
 public:
  // Where `options` are silent, the environment speaks. Throws std::invalid_argument.
  Session(const Catalog& catalog, const Options& options);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  const Catalog& catalog() const { return catalog_; }
  const Client::Options& server() const { return server_; }
  const std::optional<std::string>& run() const { return run_; }
  bool prints_json(const Options& options) const { return json_ || options.json; }

  // Calls the command's op, in the chosen run or the held transaction, and prints the result.
  void call(const Invocation& invocation);
  // Likewise, but of any op, and returns the result.
  Value fetch(const protocol::OpSpec& op, const Invocation& invocation);
  // The invocation's parameters, with that run or transaction added.
  Object scoped_params(const protocol::OpSpec& op, const Invocation& invocation) const;
  void ping();
  // A signal handler may call this.
  void cancel() noexcept { client_.cancel(); }

  bool in_transaction() const { return txn_.has_value(); }
  void begin(const Invocation& invocation);
  void commit(const Invocation& invocation);
  void rollback(const Invocation& invocation);

  // Asks the shell to stop after this command.
  void leave() { is_leaving_ = true; }
  bool is_leaving() const { return is_leaving_; }

 private:
  const protocol::OpSpec& op_named(std::string_view name) const;
  Object held_transaction() const;
  void discard_transaction() noexcept;
  void show(const protocol::OpSpec& op, const Value& result, const Options& options) const;

  const Catalog& catalog_;
  Client::Options server_;
  Client client_;
  std::optional<std::string> run_;
  bool json_;
  std::optional<Value> txn_;
  bool is_leaving_ = false;
};

// Whether --run has a say: the op can take a run, and `params` name neither one nor a transaction.
bool leaves_run_open(const protocol::OpSpec& op, const Object& params);

}  // namespace strata::cli
