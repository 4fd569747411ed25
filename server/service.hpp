// What all connections share, and what each keeps of its client.
#pragma once

#include <atomic>

#include "config/settings.hpp"
#include "protocol/encoding.hpp"
#include "server/access/pass.hpp"
#include "server/backups.hpp"
#include "server/limits/capacity.hpp"
#include "server/open_transactions.hpp"
#include "server/tls_policy.hpp"

namespace strata::server {

// Thread-safe.
struct Service {
  // Opens the database. Throws Error.
  explicit Service(config::Settings given);

  const config::Settings settings;
  Access access;
  TlsPolicy tls{settings};
  Database database;
  Backups backups{settings.backup_dir};
  OpenTransactions transactions;
  Capacity capacity;

  const std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();
  std::atomic<std::uint64_t> connections = 0;
};

// One thread at a time.
struct Caller {
  explicit Caller(Service& service)
      : session(service.database, Session::Pace::Pipelined), pass(service.access) {}

  Session session;
  Pass pass;
  bool encrypted = false;
  // How JSON text is read on a TCP connection.
  const protocol::Encoding* text_encoding = &protocol::json();
};

}  // namespace strata::server
