#include "server/net/server.hpp"

#include <fmt/core.h>
#include <sched.h>
#include <sys/resource.h>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <deque>
#include <thread>

#include "server/base/io_thread.hpp"
#include "server/base/log.hpp"
#include "server/base/version.hpp"
#include "server/net/connection.hpp"
#include "server/peers/cluster.hpp"

namespace strata::server {
namespace {

using asio::ip::tcp;
using boost::system::error_code;
using namespace std::chrono_literals;

constexpr auto kHousekeeping = 1s;
constexpr auto kHousekeepingWhileFull = 250ms;
// Looking at every connection is most of what an idle server does, so it is seldom unless something is short.
constexpr auto kReview = 900ms;
constexpr auto kReviewAtEase = 5s;
constexpr std::size_t kLongTimeoutMs = 60'000;
// Less than the ten seconds after which container runtimes kill.
constexpr auto kLongestDrain = 8s;
// A writer that is stopping takes no new connections, so its slow clients must not hold up its heir.
constexpr auto kLongestHandover = 500ms;
constexpr std::size_t kFewestWorkers = 4;
constexpr std::array kStopSignals{SIGTERM, SIGINT};

std::size_t core_count() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

// Half of the cores, which leaves the rest to the log, the flusher and the workers.
std::size_t loop_count(const config::Settings& settings) {
  return settings.threads != 0 ? settings.threads : std::max<std::size_t>(core_count() / 2, 1);
}

void raise_file_limit() {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

std::string text_of(const std::string& host, std::uint16_t port) {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

tcp::acceptor bind_to(asio::io_context& io, const config::Settings& settings) {
  const config::Address& address = settings.listen;
  try {
    const auto found =
        tcp::resolver(io).resolve(address.host, std::to_string(address.port), tcp::resolver::passive);
    // Where a name has both kinds of address, as localhost does, more clients try IPv4.
    const auto v4 =
        std::ranges::find_if(found, [](const auto& each) { return each.endpoint().address().is_v4(); });
    const tcp::endpoint endpoint = (v4 != found.end() ? v4 : found.begin())->endpoint();
    if (!endpoint.address().is_loopback() && is_open(settings) && !settings.allow_anonymous) {
      throw config::UsageError(fmt::format(
          "whoever reaches {} could read and write everything; set STRATA_TOKEN or --tokens, or give "
          "--allow-anonymous",
          text_of(address.host, address.port)));
    }
    tcp::acceptor acceptor(io, endpoint.protocol());
    acceptor.set_option(tcp::acceptor::reuse_address(true));
    acceptor.bind(endpoint);
    // Joining a cluster may take long, and clients that are refused meanwhile go to another node.
    if (settings.cluster.empty()) acceptor.listen();
    return acceptor;
  } catch (const boost::system::system_error& failure) {
    const bool taken = failure.code() == asio::error::address_in_use;
    throw std::runtime_error(
        fmt::format("cannot listen on {}: {}", text_of(address.host, address.port),
                    taken ? "the port is already in use; stop what has it, or choose another with --listen"
                          : failure.code().message()));
  }
}

// For a node that is joining. It serves nobody, and may be cut short at any point.
void exit_at_signals() {
  for (const int signal : kStopSignals)
    static_cast<void>(std::signal(signal, [](int /*signal*/) { std::_Exit(0); }));
}

// The calling thread accepts connections and takes signals; each Loop and each worker has a thread of its
// own.
class Server {
 public:
  explicit Server(const config::Settings& settings)
      : acceptor_(bind_to(io_, settings)),
        loops_(loop_count(settings)),
        service_(take_signals_unless_joining(settings),
                 [this] { asio::post(io_, [this] { stop(Then::Rejoin); }); }) {}

  // What follows a stop.
  enum class Then : std::uint8_t { Exit, Rejoin };

  Then run() {
    if (service_.cluster) {
      take_signals();
      acceptor_.listen();
    }
    auto keep_workers = asio::make_work_guard(workers_.io);
    workers_.threads = std::max(core_count(), kFewestWorkers);
    std::vector<std::jthread> threads;
    for (std::size_t i = 0; i < workers_.threads; ++i) {
      threads.push_back(run_on_thread(workers_.io, "strata-work"));
    }
    std::vector<std::jthread> loop_threads;
    for (Loop& loop : loops_) {
      keep_loops_.push_back(asio::make_work_guard(loop.io));
      loop_threads.push_back(run_on_thread(loop.io, "strata-net"));
    }
    announce();
    if (service_.cluster) service_.cluster->check_own_address();
    signals_.async_wait([this](error_code cancelled, int /*signal*/) {
      if (!cancelled) stop(Then::Exit);
    });
    reload_at_hangup();
    accept();
    keep_house();
    io_.run();
    loop_threads.clear();
    keep_workers.reset();
    return then_;
  }

 private:
  void take_signals() {
    for (const int signal : kStopSignals) signals_.add(signal);
  }

  const config::Settings& take_signals_unless_joining(const config::Settings& settings) {
    settings.cluster.empty() ? take_signals() : exit_at_signals();
    return settings;
  }

  void announce() const {
    const tcp::endpoint local = acceptor_.local_endpoint();
    log::info(fmt::format("Strata {} is listening on {}, with its data in {}", version(),
                          text_of(local.address().to_string(), local.port()), service_.settings.data));
    service_.tls.announce();
    if (is_open(service_.settings) && !local.address().is_loopback()) {
      log::warn("there is no token, so whoever reaches this port may read and write; set STRATA_TOKEN");
    }
    if (!is_open(service_.settings) && service_.settings.allow_anonymous) {
      log::warn("allow_anonymous has no effect on a server with tokens");
    }
    if (const std::size_t most = service_.capacity.max_connections();
        most < service_.settings.max_connections)
      log::warn(
          fmt::format("the limit on open files allows only {} connections; raise it with ulimit -n", most));
  }

  void reload_at_hangup() {
    hangups_.async_wait([this](error_code cancelled, int /*signal*/) {
      if (cancelled || !acceptor_.is_open()) return;
      reload();
      reload_at_hangup();
    });
  }

  void reload() {
    service_.tls.reload();
    service_.access.reload();
    tell_connections(&Connection::recheck_token);
  }

  void accept() {
    // The rest wait in the listener's queue, and housekeeping tries again.
    accepting_ = service_.connections + unadopted_ < service_.capacity.max_sockets();
    if (!accepting_) return;
    Loop& loop = loops_[accepted_++ % loops_.size()];
    acceptor_.async_accept([this, &loop](error_code failure, tcp::socket socket) {
      if (!acceptor_.is_open()) return;
      // Out of descriptors, say. Housekeeping tries again.
      accepting_ = !failure || failure == asio::error::connection_aborted;
      if (!accepting_) return log::warn("cannot accept a connection: " + failure.message());
      if (!failure) adopt(loop, Socket(socket.release()));
      accept();
    });
  }

  void adopt(Loop& loop, Socket socket) {
    ++unadopted_;
    asio::post(loop.io, [this, &loop, socket = std::move(socket)]() mutable {
      std::make_shared<Connection>(std::move(socket), loop, workers_, service_)->start();
      --unadopted_;
    });
  }

  bool is_at_ease() const {
    const auto is_long = [](std::size_t timeout_ms) {
      return timeout_ms == 0 || timeout_ms >= kLongTimeoutMs;
    };
    return is_long(service_.settings.idle_timeout_ms) && is_long(service_.settings.stall_timeout_ms) &&
           service_.capacity.inflight().used() == 0 &&
           service_.connections < service_.capacity.max_connections();
  }

  void keep_house() {
    service_.transactions.sweep();
    const auto now = std::chrono::steady_clock::now();
    if (now - reviewed_ >= (is_at_ease() ? kReviewAtEase : kReview)) {
      reviewed_ = now;
      tell_connections(&Connection::review);
    }
    if (!std::exchange(accepting_, true)) accept();
    if (const std::optional<Error> refusal = service_.database.refusal();
        std::exchange(refusing_, refusal.has_value()) != refusal.has_value()) {
      refusal ? log::error("writes are refused: " + refusal->message()) : log::info("writes are taken again");
    }
    timer_.expires_after(accepting_ ? kHousekeeping : kHousekeepingWhileFull);
    timer_.async_wait([this](error_code cancelled) {
      if (!cancelled && acceptor_.is_open()) keep_house();
    });
  }

  void stop(Then then) {
    if (then == Then::Exit || acceptor_.is_open()) then_ = then;
    if (!acceptor_.is_open()) return;
    if (then == Then::Exit) log::info("stopping");
    acceptor_.close();
    hangups_.cancel();
    tell_connections(&Connection::drain);
    keep_loops_.clear();
    await_drained(std::chrono::steady_clock::now());
  }

  void await_drained(std::chrono::steady_clock::time_point began) {
    timer_.expires_after(5ms);
    timer_.async_wait([this, began](error_code /*cancelled*/) {
      const auto waited = std::chrono::steady_clock::now() - began;
      const bool is_drained = std::ranges::all_of(loops_, [](const Loop& loop) { return loop.io.stopped(); });
      if (service_.cluster && (is_drained || waited > kLongestHandover) && !std::exchange(has_left_, true))
        service_.cluster->leave();
      if (!is_drained && waited < kLongestDrain) return await_drained(began);
      signals_.cancel();
      if (then_ == Then::Rejoin) {
        signals_.clear();
        exit_at_signals();
      }
      if (is_drained) return;
      log::warn("closing connections whose clients have not finished");
      tell_connections(&Connection::close);
    });
  }

  void tell_connections(void (Connection::*action)()) {
    for (Loop& loop : loops_) {
      asio::post(loop.io, [&loop, action] {
        for (const auto& connection : loop.all()) (*connection.*action)();
      });
    }
  }

  asio::io_context io_{1};
  asio::signal_set signals_{io_};
  asio::signal_set hangups_{io_, SIGHUP};
  asio::steady_timer timer_{io_};
  tcp::acceptor acceptor_;
  std::deque<Loop> loops_;
  std::vector<asio::executor_work_guard<Loop::Executor>> keep_loops_;
  Workers workers_;
  Service service_;
  std::size_t accepted_ = 0;
  std::atomic<std::size_t> unadopted_ = 0;
  std::chrono::steady_clock::time_point reviewed_;
  bool accepting_ = true;
  bool refusing_ = false;
  Then then_ = Then::Exit;
  bool has_left_ = false;
};

}  // namespace

void serve(const config::Settings& settings) {
  raise_file_limit();
  check_cluster_settings(settings);
  do {
    // Each of these would end the process: over what is better reported as an error, or over a reload.
    for (const int signal : {SIGPIPE, SIGXFSZ, SIGHUP}) static_cast<void>(std::signal(signal, SIG_IGN));
  } while (Server(settings).run() == Server::Then::Rejoin);
}

}  // namespace strata::server
