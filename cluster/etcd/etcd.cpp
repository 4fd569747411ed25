#include "cluster/etcd/etcd.hpp"

#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>
#include <thread>

namespace strata::cluster {
namespace {

using namespace std::chrono_literals;

// Outlasts an election among the members, which at their defaults takes up to two seconds.
constexpr auto kCallPatience = 3s;
// What a member has passed to a leader that then died is never answered.
constexpr auto kAttemptPatience = 1s;
constexpr auto kPauseBetweenRounds = 50ms;
constexpr std::int64_t kKeysInAScan = 1000;

bool mentions(const RpcFailure& failure, std::string_view words) {
  return std::string_view(failure.what()).find(words) != std::string_view::npos;
}

// etcd gives this the same status as being asked too much at once.
bool is_out_of_space(const RpcFailure& failure) { return mentions(failure, "database space exceeded"); }

// A token lapses when it is idle, when its member restarts, and when users or roles change.
bool wants_new_token(const RpcFailure& failure) {
  return failure.status() == RpcStatus::Unauthenticated || mentions(failure, "revision of auth store is old");
}

bool may_pass(const RpcFailure& failure) {
  if (wants_new_token(failure)) return true;
  switch (failure.status()) {
    case RpcStatus::InvalidArgument:
    case RpcStatus::NotFound:
    case RpcStatus::PermissionDenied:
    case RpcStatus::FailedPrecondition:
    case RpcStatus::Untrusted:
    case RpcStatus::OutOfRange: return false;
    default: return !is_out_of_space(failure);
  }
}

std::string explained(const RpcFailure& failure) {
  const std::string cause = failure.what();
  if (is_out_of_space(failure)) return "etcd is over its quota; raise that, and then disarm its alarm";
  if (mentions(failure, "user name is empty"))
    return "etcd wants a user; give --etcd-user and --etcd-password";
  return (may_pass(failure) ? "etcd has no quorum, or is out of reach: " : "etcd cannot be used: ") + cause;
}

// For the requests whose first field is all that is needed.
std::string request_of(std::int64_t number) {
  std::string request;
  protozero::pbf_writer(request).add_int64(1, number);
  return request;
}

std::int64_t number_in(const std::string& response, protozero::pbf_tag_type field) {
  protozero::pbf_reader message(response);
  return message.next(field) ? message.get_int64() : 0;
}

// The ids of a member, and of the leader that it knows.
struct Standing {
  bool leads() const { return member == leader; }

  std::uint64_t member = 0;
  std::uint64_t leader = 0;
};

Standing standing_of(Channel& channel, std::string_view token) {
  const std::string status = channel.call("/etcdserverpb.Maintenance/Status", {}, token, kAttemptPatience);
  protozero::pbf_reader message(status);
  const std::string header = message.next(1) ? message.get_bytes() : "";
  return {static_cast<std::uint64_t>(number_in(header, 2)), static_cast<std::uint64_t>(number_in(status, 4))};
}

}  // namespace

EtcdFailure::EtcdFailure(const RpcFailure& cause)
    : Failure(is_out_of_space(cause) ? Kind::DiskFull : Kind::Unavailable, explained(cause)),
      status_(cause.status()),
      is_passing_(may_pass(cause)) {}

Outcome Etcd::run(const Txn& txn) { return Outcome::from(call("/etcdserverpb.KV/Txn", txn.request())); }

void Etcd::scan(const std::string& prefix, const std::function<void(const Pair&)>& visit) {
  for (std::string from = prefix;;) {
    std::vector<Pair> page = std::move(run(Txn().get(from, end_of(prefix), kKeysInAScan)).found.at(0));
    for (Pair& pair : page) {
      from = pair.key + '\0';
      pair.key.erase(0, prefix.size());
      visit(pair);
    }
    if (std::ssize(page) < kKeysInAScan) return;
  }
}

LeaseId Etcd::grant(std::chrono::seconds time_to_live) {
  return number_in(call("/etcdserverpb.Lease/LeaseGrant", request_of(time_to_live.count())), 2);
}

bool Etcd::renew(LeaseId lease) {
  return number_in(call("/etcdserverpb.Lease/LeaseKeepAlive", request_of(lease)), 3) > 0;
}

void Etcd::revoke(LeaseId lease) {
  call_unless(RpcStatus::NotFound, "/etcdserverpb.Lease/LeaseRevoke", request_of(lease));
}

// Another shard's writer may have gone further already.
void Etcd::compact(Revision upto) {
  call_unless(RpcStatus::OutOfRange, "/etcdserverpb.KV/Compact", request_of(upto));
}

void Etcd::seek_leader() try {
  Line line;
  take_line(line);
  const Standing standing = standing_of(*line.channel, token_through(*line.channel));
  const std::size_t turn = line.turn;
  give_back(std::move(line));
  if (standing.leads() || std::exchange(sought_, {standing.leader, turn}) == std::pair(standing.leader, turn))
    return;
  for (std::size_t other = turn + 1; other < turn + options_.members.size(); ++other) {
    if (!leads(options_.members[other % options_.members.size()])) continue;
    const std::scoped_lock lock(mutex_);
    turn_ = std::max(turn_, other);
    return idle_.clear();
  }
} catch (const RpcFailure&) {
  // Any member will do.
}

bool Etcd::leads(const client::Address& member) try {
  Channel channel(member, options_.tls);
  return standing_of(channel, token_through(channel)).leads();
} catch (const RpcFailure&) {
  return false;
}

void Etcd::call_unless(RpcStatus harmless, std::string_view method, std::string_view request) try {
  call(method, request);
} catch (const EtcdFailure& failure) {
  if (failure.status() != harmless) throw;
}

std::string Etcd::call(std::string_view method, std::string_view request) {
  const auto deadline = std::chrono::steady_clock::now() + kCallPatience;
  std::optional<RpcFailure> distrust;
  for (std::size_t attempts = 1;; ++attempts) {
    Line line;
    try {
      take_line(line);
      std::string response =
          line.channel->call(method, request, token_through(*line.channel), kAttemptPatience);
      give_back(std::move(line));
      return response;
    } catch (const RpcFailure& failure) {
      // It may be only this member's certificate that is bad.
      if (failure.status() == RpcStatus::Untrusted) {
        distrust = failure;
      } else if (!may_pass(failure)) {
        throw EtcdFailure(failure);
      }
      turn_from(line);
      if (hurried_ || std::chrono::steady_clock::now() >= deadline)
        throw EtcdFailure(distrust.value_or(failure));
      if (wants_new_token(failure)) {
        const std::scoped_lock lock(mutex_);
        token_.clear();
      }
    }
    if (attempts % options_.members.size() == 0) std::this_thread::sleep_for(kPauseBetweenRounds);
  }
}

void Etcd::take_line(Line& line) {
  std::unique_lock lock(mutex_);
  line.turn = turn_;
  if (!idle_.empty()) {
    line = std::move(idle_.back());
    return idle_.pop_back();
  }
  lock.unlock();
  line.channel =
      std::make_unique<Channel>(options_.members[line.turn % options_.members.size()], options_.tls);
}

void Etcd::give_back(Line line) {
  const std::scoped_lock lock(mutex_);
  if (line.turn == turn_) idle_.push_back(std::move(line));
}

bool Etcd::is_current(const Line& line) {
  const std::scoped_lock lock(mutex_);
  return line.turn == turn_;
}

// Many calls may fail on one member, and must not take turns past the next.
void Etcd::turn_from(const Line& line) {
  const std::scoped_lock lock(mutex_);
  if (line.turn != turn_) return;
  ++turn_;
  idle_.clear();
}

std::string Etcd::token_through(Channel& channel) {
  std::unique_lock lock(mutex_);
  if (options_.user.empty() || !token_.empty()) return token_;
  lock.unlock();
  std::string request;
  protozero::pbf_writer credentials(request);
  credentials.add_string(1, options_.user);
  credentials.add_string(2, options_.password);
  const std::string response = channel.call("/etcdserverpb.Auth/Authenticate", request, {}, kCallPatience);
  protozero::pbf_reader message(response);
  lock.lock();
  return token_ = message.next(2) ? message.get_string() : "";
}

}  // namespace strata::cluster
