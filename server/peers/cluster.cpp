#include "server/peers/cluster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/host_name.hpp>
#include <boost/asio/post.hpp>

#include "config/table.hpp"
#include "config/values.hpp"
#include "core/txn/txn_manager.hpp"
#include "server/auth/auth_state.hpp"
#include "server/base/digest.hpp"
#include "server/base/io_thread.hpp"
#include "server/base/log.hpp"
#include "server/peers/checkpoint.hpp"
#include "server/peers/schema_mirror.hpp"

namespace strata::server {
namespace {

using config::UsageError;

constexpr std::size_t kSecretBytes = 32;
// etcd looks for leases that have run out twice a second, and the new writer has to catch up.
constexpr std::chrono::milliseconds kTimeoutBeyondALease{1500};
// A read on a replica may wait for two barriers, and then for two reads of the log.
constexpr int kEtcdCallsOfARequest = 4;

void require_both(std::string_view first, const std::string& given, std::string_view second,
                  const std::string& other) {
  if (given.empty() != other.empty())
    throw UsageError(fmt::format("{} and {} go together", config::flag_of(first), config::flag_of(second)));
}

std::string advertised(const config::Settings& settings) try {
  return config::parse_advertised(settings.advertise.empty() ? config::address_text(settings.listen)
                                                             : settings.advertise);
} catch (const config::BadValue&) {
  throw UsageError("the other nodes cannot connect to " + config::address_text(settings.listen) +
                   "; give --advertise HOST:PORT, and listen on a fixed port");
}

void log_warning(const std::string& news) { log::warn(news); }

cluster::EtcdOptions etcd_options(const config::Settings& settings) {
  cluster::EtcdOptions options{.user = settings.etcd_user,
                               .password = settings.etcd_password,
                               .timeout = std::chrono::milliseconds(settings.etcd_timeout_ms)};
  for (const std::string& url : settings.cluster) options.members.push_back(client::parse_url(url));
  if (std::ranges::none_of(options.members, &client::Address::is_encrypted)) return options;
  const auto load = [ca = settings.etcd_ca, cert = settings.etcd_cert, key = settings.etcd_key] {
    protocol::TlsContext context = protocol::TlsContext::for_client(ca);
    context.ask_for_http2();
    if (!cert.empty()) context.show_certificate(cert, key);
    return context;
  };
  options.tls = std::make_shared<cluster::TlsFiles>(
      std::vector{settings.etcd_ca, settings.etcd_cert, settings.etcd_key}, load, log_warning);
  return options;
}

cluster::Options node_options(const config::Settings& settings, std::function<void()> on_outdated) {
  // A process has one node at a time, and makes another only to join again.
  static bool has_made_one = false;
  return {.etcd = etcd_options(settings),
          .cluster = settings.cluster_name,
          .shard = settings.shard,
          .address = advertised(settings),
          .is_encrypted = !settings.tls_cert.empty(),
          .folder_id = hex_of(
              sha256_of(boost::asio::ip::host_name() + std::filesystem::absolute(settings.data).string())),
          .lease = std::chrono::seconds(settings.lease_seconds),
          .log_bytes = settings.cluster_log_bytes,
          .new_secret = hex_of(random_bytes(kSecretBytes)),
          .is_rejoining = std::exchange(has_made_one, true),
          .inform = [](const std::string& news) { log::info(news); },
          .warn = log_warning,
          .on_outdated = std::move(on_outdated)};
}

}  // namespace

void check_cluster_settings(const config::Settings& settings) {
  if (settings.cluster.empty()) {
    const config::Settings plain;
    if (settings.shard != plain.shard || settings.cluster_name != plain.cluster_name)
      throw UsageError("--shard and --cluster-name need --cluster, with the URLs of etcd");
    return;
  }
  advertised(settings);
  require_both("etcd_cert", settings.etcd_cert, "etcd_key", settings.etcd_key);
  require_both("etcd_user", settings.etcd_user, "etcd_password", settings.etcd_password);
  const bool is_plain =
      std::ranges::any_of(settings.cluster, [](const auto& url) { return url.starts_with("http:"); });
  if (is_plain && !(settings.etcd_ca.empty() && settings.etcd_cert.empty()))
    throw UsageError(
        "certificates for etcd are given, but a URL in --cluster is not encrypted; write https://");
}

struct Cluster::Threads {
  class Pool {
   public:
    Pool(std::size_t size, const char* name) {
      while (threads_.size() < size) threads_.push_back(run_on_thread(io, name));
    }
    ~Pool() { io.stop(); }

    boost::asio::io_context io;

   private:
    boost::asio::executor_work_guard<boost::asio::io_context::executor_type> keeps_running_{
        io.get_executor()};
    std::vector<std::jthread> threads_;
  };

  Pool links{1, "strata-peers"};
  Pool asking_etcd{4, "strata-lookup"};
  Pool asking_peers{4, "strata-fan-out"};
};

Cluster::Cluster(const config::Settings& settings, const DatabaseOptions& database,
                 std::function<void()> on_outdated)
    : timeout_(std::chrono::seconds(settings.lease_seconds) + kTimeoutBeyondALease),
      trusted_(
          {settings.peer_ca}, [ca = settings.peer_ca] { return protocol::TlsContext::for_client(ca); },
          log_warning),
      node_(node_options(settings, std::move(on_outdated)), database,
            [&](const cluster::Peer& peer, const std::filesystem::path& into) {
              fetch_checkpoint({peer, settings.shard, trusted_.context()}, timeout_, into);
            }),
      schemas_(std::make_unique<SchemaMirror>(*this)),
      threads_(std::make_unique<Threads>()) {
  Checkpoint::remove_all(database.folder);
  log::info(
      fmt::format("joined the cluster {} as {}, in shard {}", settings.cluster_name, address(), shard()));
}

Cluster::~Cluster() { node_.context().etcd.pool().fail_fast(); }

std::chrono::milliseconds Cluster::timeout() {
  return timeout_ + kEtcdCallsOfARequest * node_.context().etcd.pool().reply_time();
}

std::optional<Error> Cluster::unreadiness() {
  if (std::optional<Error> fault = node_.eligibility().disk_fault(node_.replica())) return fault;
  if (const std::optional<storage::Failure> refusal = node_.membership().refusal())
    return error_from(*refusal);
  const std::shared_ptr<const cluster::View> view = node_.membership().view();
  if (view->is_stale()) return etcd_unreachable();
  if (const std::optional<std::string> why = node_.follower().why_stuck())
    return Error(reason::unavailable, *why);
  const cluster::Role role = node_.role();
  const std::string writer = view->shard(shard()).writer;
  if (writer.empty() || (writer == address() && role == cluster::Role::Replica))
    return node_.eligibility().refusal().value_or(has_no_writer(shard()));
  if (role == cluster::Role::Starting)
    return Error(reason::unavailable, "this node is catching up with the log");
  const std::optional<storage::Failure> fullness = log_full_failure(node_.log(), node_.context().options);
  return fullness ? std::optional(error_from(*fullness)) : std::nullopt;
}

void Cluster::check_own_address() {
  run(Lane::AsksPeers, [this] {
    try {
      const Route route(node_.peer_at(*node_.membership().view(), address()), shard(), trusted_.context());
      PeerCall(route, std::string(kNodeCredentials), timeout_).call("system.ping", {});
    } catch (const std::exception& failure) {
      log::warn(
          std::string(
              "this node cannot reach itself, so the others may not; check --advertise and --peer-ca: ") +
          failure.what());
    }
  });
}

void Cluster::leave() {
  run(Lane::AsksEtcd, [this] { node_.membership().leave(); });
}

Array Cluster::other_shards() {
  const std::shared_ptr<const cluster::View> view = node_.membership().view();
  Array names;
  for (const auto& [name, each] : view->shards) {
    if (name != shard()) names.emplace_back(name);
  }
  return names;
}

std::string Cluster::place_run() {
  const std::shared_ptr<const cluster::View> view = node_.membership().view();
  std::vector<std::string> able;
  for (const auto& [name, each] : view->shards) {
    if (!each.writer.empty()) able.push_back(name);
  }
  return able.empty() ? view->home : able[runs_placed_++ % able.size()];
}

Route Cluster::route_to_writer(const cluster::View& view, const std::string& shard) {
  const std::string writer = view.shard(shard).writer;
  if (writer.empty()) throw has_no_writer(shard);
  return {node_.peer_at(view, writer), shard, trusted_.context()};
}

std::unique_ptr<PeerLink> Cluster::link_to_writer(const cluster::View& view, const std::string& shard,
                                                  std::function<void()> wake) {
  return std::make_unique<PeerLink>(threads_->links.io, route_to_writer(view, shard), std::move(wake));
}

PeerCall Cluster::call_writer(const cluster::View& view, const std::string& shard, std::string credentials) {
  return {route_to_writer(view, shard), std::move(credentials), timeout()};
}

void Cluster::run(Lane lane, std::function<void()> task) {
  boost::asio::post((lane == Lane::AsksEtcd ? threads_->asking_etcd : threads_->asking_peers).io,
                    std::move(task));
}

Error etcd_unreachable() {
  return {reason::unavailable,
          "etcd has no quorum, or this node cannot reach it; try again, or another node"};
}

Error has_no_writer(const std::string& shard) {
  return {reason::unavailable,
          "shard " + shard + " has no writer; try again, and see strata cluster",
          {{"shard", shard}}};
}

}  // namespace strata::server
