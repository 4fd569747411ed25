#include "core/base/periodic.hpp"

#include <pthread.h>

#include <condition_variable>
#include "base/mutex.hpp"

namespace strata {

std::jthread run_periodically(const char* name, std::chrono::milliseconds interval,
                              std::function<void(const std::stop_token&)> job, FailureHandler on_failure,
                              std::function<void()> first) {
  return std::jthread([name, interval, job = std::move(job), on_failure = std::move(on_failure),
                       first = std::move(first)](const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), name);
    const auto attempt = [&](const auto& work) {
      try {
        work();
      } catch (const std::exception& failure) {
        if (on_failure) on_failure(failure);
        pause_for(std::chrono::seconds(10), stop);
      }
    };
    if (first) attempt(first);
    for (pause_for(interval, stop); !stop.stop_requested(); pause_for(interval, stop))
      attempt([&] { job(stop); });
  });
}

void pause_for(std::chrono::steady_clock::duration time, const std::stop_token& stop) {
  // It guards nothing, but a condition variable needs one.
  Mutex mutex;
  MutexLock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
}

}  // namespace strata
