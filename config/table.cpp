#include "config/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "config/values.hpp"

namespace strata::config {
namespace {

constexpr std::size_t kGiB = kKiB * kMiB;
// Values are walked recursively, so their depth must fit a thread's stack.
constexpr Range kNesting{1, 1024};
constexpr Range kAnyCount{1, 1'000'000'000};

template <typename T, typename Parse, typename Show>
Field field(T Settings::*member, std::string placeholder, Parse parse, Show show, Shape shape = Shape::Text,
            std::string allowed = {}) {
  return {std::move(placeholder), std::move(allowed),
          [=](Settings& settings, std::string_view text) { settings.*member = parse(text); },
          [=](const Settings& settings) { return show(settings.*member); }, shape};
}

Field count(std::size_t Settings::*member, Range range) {
  return field(
      member, "N", [=](std::string_view text) { return parse_count(text, range); },
      [](std::size_t number) { return std::to_string(number); }, Shape::Number,
      fmt::format("{} to {}", range.min, range.max));
}

Field size(std::size_t Settings::*member, Range range) {
  return field(
      member, "SIZE", [=](std::string_view text) { return parse_size(text, range); }, size_text,
      Shape::Number, fmt::format("{} to {}", size_text(range.min), size_text(range.max)));
}

Field choice(std::string Settings::*member, const std::vector<std::string>& names) {
  return field(
      member, fmt::format("{}", fmt::join(names, "|")),
      [=](std::string_view text) { return names[parse_choice(text, names)]; }, std::identity());
}

// `names` are in the order of the enumerators.
template <typename Enum>
Field choice(Enum Settings::*member, const std::vector<std::string>& names) {
  return field(
      member, fmt::format("{}", fmt::join(names, "|")),
      [=](std::string_view text) { return static_cast<Enum>(parse_choice(text, names)); },
      [=](Enum value) { return names[static_cast<std::size_t>(value)]; });
}

Field on_or_off(bool Settings::*member) {
  const std::vector<std::string> names{"true", "false"};
  return field(
      member, "true|false", [=](std::string_view text) { return parse_choice(text, names) == 0; },
      [=](bool on) { return names[on ? 0 : 1]; }, Shape::Switch);
}

std::string list_text(const std::vector<std::string>& items) {
  return fmt::format("{}", fmt::join(items, ","));
}

}  // namespace

const std::vector<Setting>& all_settings() {
  static const std::vector<Setting> table{
      {"data", field(&Settings::data, "DIR", parse_path, std::identity()),
       "The folder that holds the database. It is made if missing."},
      {"backup_dir", field(&Settings::backup_dir, "DIR", parse_path, std::identity()),
       "The folder in which system.backup puts its copies. Without it, backups are refused."},
      {"listen", field(&Settings::listen, "HOST:PORT", parse_address, address_text),
       "Where to serve HTTP and TCP. 0.0.0.0 is every interface; port 0 is any free port."},
      {"durability", choice(&Settings::durability, {"always", "interval"}),
       "When commits are synced to disk: before each answer, or within a second."},
      {"token", field(&Settings::token, "SECRET", parse_token, std::identity()),
       "An admin token. With neither this nor tokens, anybody who can connect has full access."},
      {"tokens", field(&Settings::tokens, "FILE", parse_path, std::identity()),
       "The file of tokens, which strata token new makes. SIGHUP reads it again."},
      {"allow_anonymous", on_or_off(&Settings::allow_anonymous),
       "Listen beyond loopback even with neither token nor tokens."},
      {"allow_host", field(&Settings::allow_host, "HOST", parse_hosts, list_text, Shape::List),
       "More names that a server without tokens answers to over HTTP, separated by commas; * is any."},
      {"allow_origin", field(&Settings::allow_origin, "ORIGIN", parse_origins, list_text, Shape::List),
       "The web origins whose pages may call the server, separated by commas; * is any."},
      {"tls_cert", field(&Settings::tls_cert, "FILE", parse_path, std::identity()),
       "A PEM file of the server's certificate, and then any intermediate ones. It turns TLS on."},
      {"tls_key", field(&Settings::tls_key, "FILE", parse_path, std::identity()),
       "A PEM file of that certificate's private key, with no passphrase."},
      {"tls_mode", choice(&Settings::tls_mode, {"optional", "required"}),
       "Whether requests may still come without TLS. /healthz and /readyz always may."},
      {"log_level", choice(&Settings::log_level, {"debug", "info", "warn", "error"}),
       "The least severe messages to log."},
      {"log_format", choice(&Settings::log_format, {"text", "json"}),
       "Log lines for people, or one JSON object a line."},
      {"slow_request_ms", count(&Settings::slow_request_ms, {0, kAnyCount.max}),
       "Log each request that runs this long, waits aside; 0 logs none."},
      {"threads", count(&Settings::threads, {0, 1024}),
       "The threads that serve connections; 0 follows the cores."},
      {"memory", size(&Settings::memory, {16 * kMiB, 16 * kKiB * kGiB}),
       "The memory for caches and write buffers."},
      {"keep_last", count(&Settings::keep_last, {0, kAnyCount.max}),
       "For runs with no retention of their own: keep this many versions of each key; 0 is no such rule."},
      {"keep_for_ms", count(&Settings::keep_for_ms, {0, 1'000'000'000'000}),
       "For runs with no retention of their own: keep a replaced version this long; 0 is no such rule."},
      {"cluster", field(&Settings::cluster, "ENDPOINTS", parse_endpoints, list_text, Shape::List),
       "The URLs of etcd's members, separated by commas. It makes this a node of a cluster."},
      {"cluster_name", field(&Settings::cluster_name, "NAME", parse_label, std::identity()),
       "The cluster's name, under which it keeps its keys in etcd."},
      {"shard", field(&Settings::shard, "NAME", parse_label, std::identity()),
       "The shard of which this node is a replica. A new name makes a new shard."},
      {"advertise", field(&Settings::advertise, "HOST:PORT", parse_advertised, std::identity()),
       "Where the other nodes reach this one, if that is not what it listens on."},
      {"stale_reads", on_or_off(&Settings::stale_reads),
       "Answer reads without asking etcd: sooner, and without a quorum, but perhaps with old data."},
      {"lease_seconds", count(&Settings::lease_seconds, {2, 3600}),
       "How long a silent writer keeps its place before another node takes over."},
      {"cluster_log_bytes", size(&Settings::cluster_log_bytes, {kMiB, 8 * kGiB}),
       "How much of the log etcd keeps for a replica that is down. At four times this, writes are refused."},
      {"etcd_timeout_ms", count(&Settings::etcd_timeout_ms, {100, 600'000}),
       "How long to wait for a reply from etcd. A failover does not wait for this."},
      {"etcd_ca", field(&Settings::etcd_ca, "FILE", parse_path, std::identity()),
       "A PEM file of the authorities that vouch for etcd, in place of the system's."},
      {"etcd_cert", field(&Settings::etcd_cert, "FILE", parse_path, std::identity()),
       "A PEM file of the certificate to show to etcd."},
      {"etcd_key", field(&Settings::etcd_key, "FILE", parse_path, std::identity()),
       "A PEM file of the private key for etcd_cert."},
      {"etcd_user", field(&Settings::etcd_user, "NAME", parse_credential, std::identity()),
       "The user to log in to etcd as."},
      {"etcd_password", field(&Settings::etcd_password, "SECRET", parse_credential, std::identity()),
       "That user's password."},
      {"peer_ca", field(&Settings::peer_ca, "FILE", parse_path, std::identity()),
       "A PEM file of the authorities that vouch for the other nodes, in place of the system's."},
      {"max_key_bytes", size(&Settings::max_key_bytes, {1, kMiB}),
       "The longest key, or name of a stream, collection or run."},
      // A longer frame's first byte could be taken for another framing's.
      {"max_request_bytes", size(&Settings::max_request_bytes, {1, 64 * kMiB}), "The largest request."},
      {"max_request_values", count(&Settings::max_request_values, kAnyCount),
       "The most values in one request."},
      {"max_request_nesting", count(&Settings::max_request_nesting, kNesting),
       "The deepest nesting of arrays and objects in a request."},
      {"max_value_bytes", size(&Settings::max_value_bytes, {1, kGiB}),
       "The largest stored value, measured as compact MessagePack."},
      {"max_commit_bytes", size(&Settings::max_commit_bytes, {1, kGiB}),
       "The most that one commit may write."},
      {"max_value_nesting", count(&Settings::max_value_nesting, kNesting),
       "The deepest nesting of arrays and objects in a stored value."},
      {"max_response_bytes", size(&Settings::max_response_bytes, {1, 2 * kGiB}), "The largest response."},
      {"max_vector_dim", count(&Settings::max_vector_dim, kAnyCount), "The most components in a vector."},
      {"max_page_items", count(&Settings::max_page_items, kAnyCount),
       "The highest limit that a page may ask for."},
      {"max_search_hits", count(&Settings::max_search_hits, kAnyCount),
       "The highest k that a vector search may ask for."},
      {"max_wait_ms", count(&Settings::max_wait_ms, kAnyCount),
       "The longest wait_ms that a request may ask for."},
      {"max_connections", count(&Settings::max_connections, kAnyCount), "The most connections at once."},
      {"max_inflight_bytes", size(&Settings::max_inflight_bytes, {kMiB, kKiB * kGiB}),
       "The memory for all requests and replies under way; one request alone may take more."},
      {"max_open_txns", count(&Settings::max_open_txns, kAnyCount), "The most open transactions."},
      {"max_txn_bytes", size(&Settings::max_txn_bytes, {kMiB, kKiB * kGiB}),
       "The memory for the reads and writes of one open transaction, and of all together."},
      {"stall_timeout_ms", count(&Settings::stall_timeout_ms, {0, kAnyCount.max}),
       "How long a client may stall in the middle of a request; 0 is for ever."},
      {"idle_timeout_ms", count(&Settings::idle_timeout_ms, {0, kAnyCount.max}),
       "Close a connection that has been idle this long; 0 is never."},
  };
  return table;
}

std::string flag_of(std::string_view key) {
  std::string flag = fmt::format("--{}", key);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

std::string variable_of(std::string_view key) {
  std::string variable(kVariablePrefix);
  for (const char c : key) variable += static_cast<char>(std::toupper(c));
  return variable;
}

}  // namespace strata::config
