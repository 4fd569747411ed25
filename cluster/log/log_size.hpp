// How much of etcd the shard's log takes. A trimmed entry keeps its room until etcd is compacted, which may
// be up to somebody else, so this asks etcd where the log began at the oldest revision that it still has. It
// owns a thread. Thread-safe.
#pragma once

#include <thread>

#include "cluster/context/context.hpp"
#include "cluster/log/etcd_log.hpp"

namespace strata::cluster {

class LogSize {
 public:
  LogSize(Context& context, const EtcdLog& log);

  std::uint64_t bytes() const;
  // The part of that which has been trimmed.
  std::uint64_t uncompacted_bytes() const;

 private:
  void measure(const std::stop_token& stop);
  void warn_if_grown(std::uint64_t bytes);

  Context& context_;
  const EtcdLog& log_;
  const std::string start_key_;
  // No revision before this one can be read.
  Revision oldest_;
  // Of all entries that have left etcd.
  std::atomic<std::uint64_t> freed_bytes_;
  bool has_measured_ = false;
  std::uint64_t warned_of_bytes_ = 0;
  std::jthread thread_;
};

}  // namespace strata::cluster
