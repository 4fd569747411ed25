#pragma once

#include <pthread.h>

#include <boost/asio/io_context.hpp>
#include <thread>

namespace strata::server {

inline std::jthread run_on_thread(boost::asio::io_context& io, const char* name) {
  return std::jthread([&io, name] {
    pthread_setname_np(pthread_self(), name);
    io.run();
  });
}

}  // namespace strata::server
