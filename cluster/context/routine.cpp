#include "cluster/context/routine.hpp"

#include <utility>

#include <pthread.h>

#include "core/base/periodic.hpp"

namespace strata::cluster {

std::jthread run_loop_thread(const char* name, const Options& options, std::string purpose,
                             std::function<void(const std::stop_token&)> step) {
  return std::jthread(
      [name, &options, purpose = std::move(purpose), step = std::move(step)](const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), name);
        for (bool is_failing = false; !stop.stop_requested();) {
          try {
            step(stop);
            if (std::exchange(is_failing, false) && !stop.stop_requested())
              options.inform("can " + purpose + " again");
          } catch (const std::exception& failure) {
            if (!std::exchange(is_failing, true) && !stop.stop_requested())
              options.warn("cannot " + purpose + ": " + failure.what());
            pause_for(std::chrono::milliseconds(is_lasting_refusal(failure) ? 1000 : 200), stop);
          }
        }
      });
}

}  // namespace strata::cluster
