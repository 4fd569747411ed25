// Who may use the server: its tokens, and the web pages and host names that it answers. Thread-safe.
#pragma once

#include <string_view>

#include "base/mutex.hpp"
#include "config/settings.hpp"
#include "server/auth/grant.hpp"

namespace strata::server {

class Access {
 public:
  // `settings` must outlive this. Throws UsageError for a bad file of tokens.
  explicit Access(const config::Settings& settings);

  // Null unless the server is open.
  const GrantRef& anonymous() const { return anonymous_; }
  // For what another node of the cluster does of its own accord.
  const GrantRef& node() const { return node_; }
  // Null if no token has this SHA-256, in hex. The time taken does not depend on it.
  GrantRef find(std::string_view sha256) const;
  // Null if no token has this name. That of the setting `token` is empty.
  GrantRef find_named(std::string_view name) const;
  // Reads the file of tokens again, and withdraws each Grant that has changed or gone. If the file is bad, it
  // logs why and changes nothing.
  void reload();

  // Returns the setting that allows a web page's origin, which lives as long as this. Throws `forbidden`.
  std::string_view check_origin(std::string_view origin) const;
  // For the Host header. Throws `forbidden`.
  void check_host(std::string_view header) const;

 private:
  void load();

  const config::Settings& settings_;
  const GrantRef anonymous_;
  const GrantRef node_;
  mutable Mutex mutex_;
  std::vector<std::shared_ptr<Grant>> grants_ ABSL_GUARDED_BY(mutex_);
};

// It follows from the settings alone, so no edit of the file of tokens can open a server.
inline bool is_open(const config::Settings& settings) {
  return settings.token.empty() && settings.tokens.empty();
}

}  // namespace strata::server
