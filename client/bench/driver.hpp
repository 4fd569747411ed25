// The load generator: keeps every connection's pipeline full, and checks each reply. It owns its connections
// for the length of one call, and runs on the calling thread alone.
#pragma once

#include <atomic>
#include <chrono>
#include <stdexcept>

#include "client/address.hpp"
#include "client/bench/histogram.hpp"
#include "client/bench/workload.hpp"

namespace strata::bench {

struct Measurement {
  double seconds = 0;
  double cpu_seconds = 0;  // The generator's own.
  Histogram latencies;     // From the sending of each request to the reading of its reply.

  double rate() const { return seconds > 0 ? static_cast<double>(latencies.count()) / seconds : 0; }
  // The share of one core that the generator took.
  double cpu_share() const { return seconds > 0 ? cpu_seconds / seconds : 0; }
};

struct Load {
  client::Address address;
  std::size_t connections = 50;
  std::size_t depth = 16;
  std::size_t value_bytes = 100;
  // It sends this many requests, or if that is zero, for this long.
  std::size_t requests = 0;
  std::chrono::milliseconds duration{0};
  // The same seed makes the same requests.
  std::uint64_t seed = 0;
  // Ends it early, with what has been answered so far. A signal handler may set it.
  const std::atomic<bool>* stop = nullptr;
  // Called every kProgressInterval.
  std::function<void(const Measurement&)> on_progress;
};

inline constexpr std::chrono::milliseconds kProgressInterval{250};

class WrongReply : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws WrongReply, Error for a refusal, ConnectionError, or std::system_error.
Measurement drive(const Load& load, const WireProtocol& wire, const Workload& workload);

}  // namespace strata::bench
