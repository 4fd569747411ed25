// How much the server takes on at once: connections, and the memory of requests and replies. Thread-safe.
#pragma once

#include "config/settings.hpp"
#include "core/model/growth.hpp"
#include "server/limits/budget.hpp"

namespace strata::server {

class Capacity {
 public:
  explicit Capacity(const config::Settings& settings);

  Budget& inflight() { return inflight_; }
  const Budget& inflight() const { return inflight_; }
  // The most memory that one request may work with, even alone.
  std::size_t request_ceiling() const { return request_ceiling_; }
  GrowthRefused short_of_memory() const;

  // The setting, or less if the process may not open so many files.
  std::size_t max_connections() const { return max_connections_; }
  // A few more are accepted, to answer a probe or to be told why not.
  std::size_t max_sockets() const;
  Error too_many_connections() const;
  bool is_crowded() const { return slots_taken_ > max_connections_ / 2; }

 private:
  friend class ConnectionSlot;

  Budget inflight_;
  std::size_t request_ceiling_;
  std::size_t max_connections_;
  std::atomic<std::size_t> slots_taken_ = 0;
};

// A connection's place among max_connections(). One thread at a time.
class ConnectionSlot {
 public:
  explicit ConnectionSlot(Capacity& capacity) : capacity_(capacity) { take(); }
  ~ConnectionSlot() { capacity_.slots_taken_ -= is_taken_ ? 1 : 0; }
  ConnectionSlot(const ConnectionSlot&) = delete;
  ConnectionSlot& operator=(const ConnectionSlot&) = delete;

  // Returns whether it has one now.
  bool take() { return is_taken_ || take_free(); }

 private:
  bool take_free();

  Capacity& capacity_;
  bool is_taken_ = false;
};

}  // namespace strata::server
