// Waits until some keys in etcd may have changed. etcd does not promise that a watch's events ever arrive,
// so they only end a wait early, and the caller reads the keys itself. One thread waits; any may wake it.
#pragma once

#include "cluster/etcd/etcd.hpp"

namespace strata::cluster {

class Watcher {
 public:
  // `key` and `end` are as for Txn::get().
  Watcher(Etcd& etcd, std::string_view key, std::string_view end = {});
  ~Watcher();
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;

  void wait(std::chrono::milliseconds longest);
  // Only wake() ends this one early. The watch is dropped, so that its events do not pile up.
  void sleep(std::chrono::milliseconds longest);
  // Ends the wait that is under way, or else the next.
  void wake() const;

 private:
  void await_wake(std::chrono::milliseconds longest) const;
  void begin_watch();

  ConnectionPool& pool_;
  std::string request_;
  int wake_fd_;
  std::unique_ptr<Channel> channel_;
  std::size_t member_ = 0;
  std::string token_;
  std::chrono::steady_clock::time_point last_heard_at_;
};

}  // namespace strata::cluster
