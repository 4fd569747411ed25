// What all connections share, and what each keeps of its client.
#pragma once

#include <atomic>

#include "config/settings.hpp"
#include "protocol/encoding.hpp"
#include "server/auth/auth_state.hpp"
#include "server/auth/feed_tickets.hpp"
#include "server/auth/tls_policy.hpp"
#include "server/limits/capacity.hpp"
#include "server/limits/shared_events.hpp"
#include "server/service/backups.hpp"
#include "server/service/open_transactions.hpp"

namespace strata::server {

class Checkpoint;
class Cluster;

// Thread-safe.
struct Service {
  // Opens the database. Throws Error. A node of a cluster calls `on_outdated`, on any thread, if it must be
  // made anew.
  Service(config::Settings given, std::function<void()> on_outdated);
  ~Service();

  // If it cannot serve all requests for now: why.
  std::optional<Error> unreadiness() const;

  const config::Settings settings;
  Access access;
  TlsPolicy tls{settings};
  // The database is the first one's, or else the second.
  const std::unique_ptr<Cluster> cluster;
  const std::unique_ptr<Database> lone_database;
  Database& database;
  Backups backups{settings.backup_dir};
  OpenTransactions transactions;
  Capacity capacity;
  SharedEvents shared_events{capacity.inflight()};
  const FeedTickets feed_tickets;

  const std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();
  std::atomic<std::uint64_t> connections = 0;
};

// One thread at a time.
struct Caller {
  explicit Caller(Service& service)
      : session(service.database, Session::Pace::Pipelined, context), auth(service.access) {}

  // That of the request being answered. Between requests it restricts nothing.
  RequestContext context;
  Session session;
  AuthState auth;
  bool encrypted = false;
  // Called, on any thread, when a request that waits may go on.
  std::function<void()> wake = [] {};
  // Once this is set no request waits, and a stream ends. Any thread may set it.
  std::atomic<bool> is_draining = false;
  // Offsets in the connection's input: where the request being answered ends, and how much has arrived.
  struct {
    std::uint64_t taken = 0;
    std::uint64_t arrived = 0;
  } input;
  // Where the caller is another node of the cluster.
  struct {
    bool is_one = false;
    // Its request is this shard's part of an op that spans the shards.
    bool wants_part = false;
    std::shared_ptr<Checkpoint> checkpoint;
  } peer;
  // How JSON text is read on a TCP connection.
  const protocol::Encoding* text_encoding = &protocol::json();
};

}  // namespace strata::server
