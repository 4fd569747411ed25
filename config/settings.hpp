// The server's settings, and how they are read from flags, variables and a TOML file. Any thread may call.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace strata::config {

inline constexpr std::size_t kKiB = 1024;
inline constexpr std::size_t kMiB = 1024 * kKiB;

struct Address {
  std::string host;    // A name or an IP address; IPv6 without its brackets.
  std::uint16_t port;  // 0 asks for any free port.
};

enum class Durability { Always, Interval };
enum class TlsMode { Optional, Required };

// The initialisers are the defaults. Each member has a row in config/table.cpp, which says what it means.
struct Settings {
  std::string data = "strata-data";
  std::string backup_dir;  // Empty where none was given.
  Address listen{"127.0.0.1", 7420};
  Durability durability = Durability::Always;
  std::string token;   // Empty only where none was given.
  std::string tokens;  // Likewise.
  bool allow_anonymous = false;
  std::vector<std::string> allow_host;
  std::vector<std::string> allow_origin;
  std::string tls_cert;
  std::string tls_key;
  TlsMode tls_mode = TlsMode::Optional;
  std::string log_level = "info";
  std::string log_format = "text";
  std::size_t slow_request_ms = 1000;
  std::size_t threads = 0;  // 0 follows the cores.
  std::size_t memory = 512 * kMiB;
  // Together, the retention of runs that have none of their own. 0 is no rule.
  std::size_t keep_last = 0;
  std::size_t keep_for_ms = 0;

  std::vector<std::string> cluster;  // Empty for a single node. Each is http:// or https://, and HOST:PORT.
  std::string cluster_name = "strata";
  std::string shard = "main";
  std::string advertise;
  bool stale_reads = false;
  std::size_t lease_seconds = 3;
  std::size_t cluster_log_bytes = 128 * kMiB;
  std::size_t etcd_timeout_ms = 7000;
  std::string etcd_ca;
  std::string etcd_cert;
  std::string etcd_key;
  std::string etcd_user;
  std::string etcd_password;
  std::string peer_ca;

  std::size_t max_key_bytes = kKiB;
  std::size_t max_request_bytes = 64 * kMiB;
  std::size_t max_request_values = 4'000'000;
  std::size_t max_request_nesting = 1024;
  std::size_t max_value_bytes = 32 * kMiB;
  std::size_t max_commit_bytes = 128 * kMiB;
  std::size_t max_value_nesting = 128;
  std::size_t max_response_bytes = 256 * kMiB;
  std::size_t max_vector_dim = 8192;
  std::size_t max_page_items = 10'000;
  std::size_t max_search_hits = 10'000;
  std::size_t max_wait_ms = 300'000;

  std::size_t max_connections = 16'384;
  std::size_t max_inflight_bytes = 512 * kMiB;
  std::size_t max_open_txns = 10'000;
  std::size_t max_txn_bytes = 256 * kMiB;
  std::size_t stall_timeout_ms = 60'000;
  std::size_t idle_timeout_ms = 3'600'000;
};

// One line that says what is wrong, and where it was written.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using Environment = std::map<std::string, std::string>;

// `args` are those after `serve`; the caller handles --help. A flag beats a variable, which beats the file
// named by --config or STRATA_CONFIG. Throws UsageError, also for a bad value that another source overrides.
Settings load_settings(std::span<const std::string> args, const Environment& env);

// The text of `strata serve --help`.
std::string serve_help();

// The STRATA_* names that nothing reads: most likely typos.
std::vector<std::string> unknown_variables(const Environment& env);

}  // namespace strata::config
