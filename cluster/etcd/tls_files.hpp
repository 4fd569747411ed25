// A client's TLS context that follows its files, so that a renewed certificate needs no restart. Thread-safe.
#pragma once

#include <functional>
#include <vector>

#include "base/mutex.hpp"
#include "protocol/tls.hpp"

namespace strata::cluster {

class TlsFiles {
 public:
  using Load = std::function<protocol::TlsContext()>;
  using Warn = std::function<void(const std::string&)>;

  // `load` reads the files, and may throw. Paths that are empty are left out.
  TlsFiles(std::vector<std::string> paths, Load load, Warn warn);

  // For a new connection. Files that have changed and are no good leave the last context in use.
  protocol::TlsContext context();

 private:
  std::string fingerprint() const;

  const std::vector<std::string> paths_;
  const Load load_;
  const Warn warn_;
  Mutex mutex_;
  std::string fingerprint_ ABSL_GUARDED_BY(mutex_);
  protocol::TlsContext context_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace strata::cluster
