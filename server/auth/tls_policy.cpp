#include "server/auth/tls_policy.hpp"

#include <fmt/core.h>

#include "core/model/error.hpp"
#include "server/base/log.hpp"

namespace strata::server {

using protocol::TlsContext;

TlsPolicy::TlsPolicy(const config::Settings& settings) : settings_(settings) {
  if (settings.tls_cert.empty() != settings.tls_key.empty()) {
    throw config::UsageError("--tls-cert and --tls-key go together; if one file holds both, name it twice");
  }
  if (!settings.tls_cert.empty()) {
    context_ = TlsContext::for_server(settings.tls_cert, settings.tls_key);
  } else if (settings.tls_mode == config::TlsMode::Required) {
    throw config::UsageError("--tls-mode required needs --tls-cert and --tls-key");
  }
}

std::optional<TlsContext> TlsPolicy::context() const {
  const MutexLock lock(mutex_);
  return context_;
}

void TlsPolicy::refuse_plain() {
  throw Error(reason::forbidden, "this server requires TLS; use https:// or tls://");
}

void TlsPolicy::announce() const {
  const std::optional<TlsContext> served = context();
  if (!served) return;
  log::info(fmt::format("TLS is {}, with a certificate that lasts until {}",
                        settings_.tls_mode == config::TlsMode::Required ? "required" : "optional",
                        served->expiry()));
  if (served->has_expired()) {
    log::warn("the TLS certificate has expired, so clients will refuse it; renew it and send SIGHUP");
  }
}

void TlsPolicy::reload() {
  if (settings_.tls_cert.empty()) return;
  try {
    TlsContext fresh = TlsContext::for_server(settings_.tls_cert, settings_.tls_key);
    const std::string expiry = fresh.expiry();
    if (fresh.has_expired()) throw std::invalid_argument("the new one expired on " + expiry);
    const MutexLock lock(mutex_);
    context_ = std::move(fresh);
    log::info("reloaded the TLS certificate, which lasts until " + expiry);
  } catch (const std::exception& failure) {
    log::error(std::string("keeping the old TLS certificate: ") + failure.what());
  }
}

}  // namespace strata::server
