// Keeps every connection's pipeline full until the run ends. Runs on the calling thread alone.
#pragma once

#include <vector>

#include "tests/bench/load/options.hpp"

namespace strata::load {

struct Measurement {
  double seconds;
  double cpu_seconds;               // The generator's own.
  std::vector<float> latencies_us;  // One a request, from its sending to the reading of its reply.
};

// Throws at the first wrong reply, lost connection or long silence.
Measurement drive(const Options& options);

}  // namespace strata::load
