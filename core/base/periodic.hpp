// A thread that does one job at intervals until it is destroyed.
#pragma once

#include <chrono>
#include <functional>
#include <thread>

namespace strata {

using FailureHandler = std::function<void(const std::exception&)>;

// `job` should return soon once a stop is requested. If it throws, `on_failure` is told, if there is one, and
// the next attempt waits longer. `first` runs at once, before any job.
std::jthread run_periodically(const char* name, std::chrono::milliseconds interval,
                              std::function<void(const std::stop_token&)> job, FailureHandler on_failure,
                              std::function<void()> first = {});

// Returns early on a stop.
void pause_for(std::chrono::steady_clock::duration time, const std::stop_token& stop);

}  // namespace strata
