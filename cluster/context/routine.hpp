// A thread that takes one step over and over until it is destroyed.
#pragma once

#include <thread>

#include "cluster/context/context.hpp"

namespace strata::cluster {

// `step` does its own waiting, and should return soon once a stop is requested. If it throws, it is taken
// again shortly. Only the first failure in a row is logged, as "cannot `purpose`".
std::jthread run_loop_thread(const char* name, const Options& options, std::string purpose,
                             std::function<void(const std::stop_token&)> step);

}  // namespace strata::cluster
