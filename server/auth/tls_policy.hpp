// The server's certificate, and whether connections must use it. Thread-safe.
#pragma once

#include <optional>

#include "base/mutex.hpp"
#include "config/settings.hpp"
#include "protocol/tls.hpp"

namespace strata::server {

class TlsPolicy {
 public:
  // `settings` must outlive it. Throws an exception with a one-line message if they, or their files, are bad.
  explicit TlsPolicy(const config::Settings& settings);

  // For a new connection. Nothing where TLS is not set up.
  std::optional<protocol::TlsContext> context() const;
  // Throws `forbidden` if a connection without TLS may not make requests.
  void admit_plain() const {
    if (settings_.tls_mode == config::TlsMode::Required) refuse_plain();
  }

  // Logs what is served, if anything.
  void announce() const;
  // Reads the files again, for later connections. If they are no good, it logs why and changes nothing.
  void reload();

 private:
  [[noreturn]] static void refuse_plain();

  const config::Settings& settings_;
  mutable Mutex mutex_;
  std::optional<protocol::TlsContext> context_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace strata::server
