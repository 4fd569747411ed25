// Waiting for commits without holding a thread. Session::watch starts it.
// A Watch owns its callback, and must not outlive the Database. One thread at a time may use it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/model/version.hpp"
#include "storage/format/record.hpp"

namespace strata {

class TxnManager;
struct Watcher;

// Which commits to wait for. It comes from changes::interest, events::interest or traces::interest.
struct Interest {
  std::vector<storage::Space> spaces;
  std::string prefix;
  // In these, any key counts.
  std::vector<storage::Space> whole_spaces;
};

// Once this is destroyed, its callback is not called. One thread at a time.
class Watch {
 public:
  Watch(Watch&& other) noexcept;
  Watch& operator=(Watch&& other) = delete;
  ~Watch();

  // No commit since the watch began, up to this one, was of interest.
  TxnId quiet_through() const;

 private:
  friend class Session;
  Watch(TxnManager& manager, std::unique_ptr<Watcher> watcher);

  TxnManager& manager_;
  std::unique_ptr<Watcher> watcher_;
};

}  // namespace strata
