// One network thread's share of the connections. Only that thread may use it, but any may post to `io`.
//
// Asio keeps the timers and the messages. The sockets are in an epoll set of the loop's own, because Asio
// spends a system call on each wait, and cannot say where a round of ready sockets ends. A round reads all
// its sockets, then answers all, then writes all: code stays in the processor's cache, and one sync serves
// them.
#pragma once

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/basic_stream_descriptor.hpp>
#include <unordered_set>

#include "core/database.hpp"

namespace strata::server {

namespace asio = boost::asio;
class Connection;

// What has happened on a socket since the last round.
struct Readiness {
  bool input = false;
  bool room = false;
  // Or it is broken. Either way, a read tells.
  bool input_ended = false;
  bool broken = false;
};

class Loop {
 public:
  using Executor = asio::io_context::executor_type;
  using Connections = std::vector<std::shared_ptr<Connection>>;

  Loop();

  // Throws if the system cannot watch another socket.
  void add(Connection& connection, int socket);
  void remove(Connection& connection);
  Connections all() const;

  // Calls the connection's on_settled() once `version` is durable or the log has stalled.
  void await_settled(Database& database, TxnId version, std::shared_ptr<Connection> connection);

  asio::io_context io{1};

 private:
  void take_round();
  void ask_for_sync();

  asio::posix::basic_stream_descriptor<Executor> sockets_;
  std::unordered_set<Connection*> connections_;
  bool is_polling_ = false;
  Connections round_;

  Database* database_ = nullptr;
  Connections unsettled_;
  TxnId awaited_ = 0;
};

}  // namespace strata::server
