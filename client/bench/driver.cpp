#include "client/bench/driver.hpp"

#include <fmt/core.h>
#include <sys/epoll.h>
#include <sys/resource.h>

#include <array>

#include "client/bench/link.hpp"
#include "client/bench/tally.hpp"
#include "client/client.hpp"

namespace strata::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds kLongestSilence{60};
constexpr int kPollMilliseconds = 50;
constexpr std::size_t kReadBytes = std::size_t{256} << 10;
constexpr std::size_t kExcerptBytes = 300;

struct Pending {
  Draw draw;
  Clock::time_point sent_at;
  std::int64_t min_count = 0;  // A count that was acknowledged before this was sent.
};

struct Connection {
  Link link;
  std::vector<Pending> ring;
  std::size_t oldest = 0;
  std::size_t in_flight = 0;
  std::string unsent;
  std::string unread;

  // The place in the ring so many steps after the oldest request's.
  std::size_t after(std::size_t steps) const {
    return oldest + steps < ring.size() ? oldest + steps : oldest + steps - ring.size();
  }
};

bool is_stopped(const Load& load) { return load.stop != nullptr && *load.stop; }

// What lasts from the greeting to the workload.
struct Network {
  explicit Network(const Load& load) : values(load.value_bytes) {
    if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
      files.rlim_cur = files.rlim_max;
      ::setrlimit(RLIMIT_NOFILE, &files);
    }
    try {
      while (connections.size() < load.connections && !is_stopped(load)) {
        connections.push_back(
            {Link(load.address, poller, connections.size(), load.stop), std::vector<Pending>(load.depth)});
      }
    } catch (const ConnectionError&) {
      if (!is_stopped(load)) throw;
    }
  }

  Values values;
  Poller poller;
  std::vector<Connection> connections;
  std::vector<char> buffer = std::vector<char>(kReadBytes);
};

class Driver {
 public:
  Driver(Network& network, const Load& load, const WireProtocol& wire, const Workload& workload)
      : network_(network), load_(load), wire_(wire), workload_(workload), tallies_(workload.counts) {}

  Measurement run() && {
    for (Connection& connection : network_.connections) send(connection);
    std::array<epoll_event, 256> events{};
    while (result_.latencies.count() < sent_ && !is_stopped(load_)) {
      for (const epoll_event& event : network_.poller.wait(events, kPollMilliseconds)) {
        Connection& connection = network_.connections[event.data.u64];
        if (event.events != EPOLLOUT) receive(connection);
        send(connection);
      }
      watch_the_time();
    }
    note_time(Clock::now());
    if (result_.latencies.count() == sent_ && !std::ranges::all_of(tallies_, &Tally::is_unbroken))
      throw WrongReply("wrong replies: a count skipped or repeated a number");
    return std::move(result_);
  }

 private:
  void watch_the_time() {
    const auto now = Clock::now();
    if (now - heard_at_ > kLongestSilence) {
      throw ConnectionError(
          fmt::format("no answer from {} for {} seconds", load_.address.authority(), kLongestSilence.count()),
          true);
    }
    if (now < next_progress_ || !load_.on_progress) return;
    while (next_progress_ <= now) next_progress_ += kProgressInterval;
    note_time(now);
    load_.on_progress(result_);
  }

  void note_time(Clock::time_point now) {
    result_.seconds = std::chrono::duration<double>(now - start_).count();
    result_.cpu_seconds = static_cast<double>(std::clock() - cpu_start_) / CLOCKS_PER_SEC;
  }

  bool has_more(Clock::time_point now) const {
    return load_.requests > 0 ? sent_ < load_.requests : now < start_ + load_.duration || sent_ == 0;
  }

  Tally& tally_for(const Draw& draw) { return tallies_[tallies_.size() > 1 ? draw.key : 0]; }

  void send(Connection& connection) {
    const auto now = Clock::now();
    for (; connection.in_flight < load_.depth && has_more(now); ++sent_) {
      Pending& pending = connection.ring[connection.after(connection.in_flight++)];
      pending = {{.id = sent_, .random = scramble((load_.seed << 40U) + sent_)}, now};
      workload_.choose(pending.draw);
      if (!tallies_.empty()) pending.min_count = tally_for(pending.draw).highest();
      workload_.exchange.request.append(pending.draw, network_.values, connection.unsent);
    }
    connection.link.send(connection.unsent);
  }

  void receive(Connection& connection) {
    std::string_view in = connection.link.receive(network_.buffer);
    heard_at_ = Clock::now();
    std::string& unread = connection.unread;
    if (unread.empty()) {
      take_replies(connection, in);
      unread = in;
    } else {
      in = unread.append(in);
      take_replies(connection, in);
      unread.erase(0, unread.size() - in.size());
    }
  }

  void take_replies(Connection& connection, std::string_view& in) {
    for (; !in.empty(); --connection.in_flight, connection.oldest = connection.after(1)) {
      if (connection.in_flight == 0) return reject(in, "no request");
      const Pending& pending = connection.ring[connection.oldest];
      const Pattern::Match match = workload_.exchange.reply.match(pending.draw, network_.values, in);
      if (match.verdict == Pattern::Verdict::Unfinished) return;
      if (match.verdict == Pattern::Verdict::Wrong || !take_count(pending, match.count)) {
        return reject(in, fmt::format("request {}, on key or stream {}", pending.draw.id, pending.draw.key));
      }
      result_.latencies.add(heard_at_ - pending.sent_at);
      in.remove_prefix(match.bytes);
    }
  }

  // Whether the count is new.
  bool take_count(const Pending& pending, std::int64_t count) {
    if (tallies_.empty()) return true;
    tally_for(pending.draw).add(count);
    return count > pending.min_count;
  }

  // Returns only if the rest of the reply must come first.
  void reject(std::string_view in, std::string_view request) const {
    const std::string words = wire_.describe(in);
    if (words.empty()) return;
    throw WrongReply(fmt::format("wrong reply to {}: {}", request, words.substr(0, kExcerptBytes)));
  }

  Network& network_;
  const Load& load_;
  const WireProtocol& wire_;
  const Workload& workload_;
  std::vector<Tally> tallies_;
  Measurement result_;
  std::uint64_t sent_ = 0;
  std::clock_t cpu_start_ = std::clock();
  Clock::time_point start_ = Clock::now();
  Clock::time_point heard_at_ = start_;
  Clock::time_point next_progress_ = start_ + kProgressInterval;
};

}  // namespace

Measurement drive(const Load& load, const WireProtocol& wire, const Workload& workload) {
  Network network(load);
  // The clock starts only when the server has taken every connection.
  const Load one_each{.address = load.address, .depth = 1, .requests = load.connections, .stop = load.stop};
  Driver(network, one_each, wire, {wire.greeting()}).run();
  if (is_stopped(load)) return {};
  return Driver(network, load, wire, workload).run();
}

}  // namespace strata::bench
