#include "cluster/etcd/etcd.hpp"

#include <protozero/pbf_writer.hpp>
#include <utility>

#include "cluster/etcd/hedged_call.hpp"
#include "cluster/etcd/message.hpp"
#include "storage/base/random_marker.hpp"

namespace strata::cluster {
namespace {

constexpr std::int64_t kKeysInAScan = 1000;
// Some releases of etcd tell only the role root who leads, and log each refusal.
constexpr std::chrono::minutes kSeekAgainAfterRefusal{10};

// For the requests whose first field is all that is needed.
std::string request_of(std::int64_t number) {
  std::string request;
  protozero::pbf_writer(request).add_int64(1, number);
  return request;
}

void call_unless(RpcStatus harmless, ConnectionPool& pool, std::string_view method,
                 std::string_view request) try {
  hedged_call(pool, method, request);
} catch (const EtcdFailure& failure) {
  if (failure.cause().status() != harmless) throw;
}

// The ids of a member, and of the leader that it knows.
struct MemberStatus {
  bool leads() const { return member == leader; }

  std::int64_t member = 0;
  std::int64_t leader = 0;
};

MemberStatus standing_of(ConnectionPool& pool, std::size_t member) {
  const std::string reply =
      hedged_call(pool, "/etcdserverpb.Maintenance/Status", {}, {member, CallOptions::Retry::Never});
  const Message status(reply);
  return {status.child(1).number(2), status.number(4)};
}

bool leads(ConnectionPool& pool, std::size_t member) try {
  return standing_of(pool, member).leads();
} catch (const EtcdFailure&) {
  return false;
}

}  // namespace

TxnResult Etcd::run(const Txn& txn) try {
  return txn.result_from(hedged_call(pool_, "/etcdserverpb.KV/Txn", txn.request()));
} catch (const EtcdFailure& failure) {
  // Over its quota, etcd may refuse even a transaction that only reads, but never a plain read.
  if (!failure.cause().is_out_of_space() || !txn.has_only_gets()) throw;
  return get_each(txn.gets(), 0);
}

TxnResult Etcd::get_each(const std::vector<Get>& gets, Revision revision) {
  TxnResult outcome{.held = true};
  for (const Get& get : gets) {
    outcome.add_range(hedged_call(pool_, "/etcdserverpb.KV/Range", get.request(revision)));
    if (revision == 0) revision = outcome.revision;
  }
  return outcome;
}

void Etcd::scan(const std::string& prefix, const std::function<void(const KeyValue&)>& visit) {
  for (std::string from = prefix;;) {
    std::vector<KeyValue> page = std::move(run(Txn().get(from, end_of(prefix), kKeysInAScan)).found.at(0));
    for (KeyValue& pair : page) {
      from = pair.key + '\0';
      pair.key.erase(0, prefix.size());
      visit(pair);
    }
    if (std::ssize(page) < kKeysInAScan) return;
  }
}

std::optional<KeyValue> Etcd::get_at(const std::string& key, Revision revision) try {
  return get_each({Get{key}}, revision).first_of(0);
} catch (const EtcdFailure& failure) {
  if (!failure.cause().mentions("has been compacted")) throw;
  return std::nullopt;
}

LeaseId Etcd::new_lease_id() { return static_cast<LeaseId>(storage::random_marker() >> 1U | 1U); }

// It exists already if an earlier attempt has landed.
void Etcd::grant(LeaseId lease, std::chrono::seconds time_to_live) {
  std::string request = request_of(time_to_live.count());
  protozero::pbf_writer(request).add_int64(2, lease);
  try {
    hedged_call(pool_, "/etcdserverpb.Lease/LeaseGrant", request);
  } catch (const EtcdFailure& failure) {
    if (!failure.cause().mentions("lease already exists")) throw;
  }
}

bool Etcd::renew(LeaseId lease, std::size_t offset, const std::stop_token& stop) {
  const CallOptions options{(pool_.preferred() + offset) % pool_.size(), CallOptions::Retry::AfterFailure,
                            stop};
  const std::string reply =
      hedged_call(pool_, "/etcdserverpb.Lease/LeaseKeepAlive", request_of(lease), options);
  return Message(reply).number(3) > 0;
}

void Etcd::revoke(LeaseId lease) {
  call_unless(RpcStatus::NotFound, pool_, "/etcdserverpb.Lease/LeaseRevoke", request_of(lease));
}

// Another shard's writer may have gone further already.
void Etcd::compact(Revision upto) {
  call_unless(RpcStatus::OutOfRange, pool_, "/etcdserverpb.KV/Compact", request_of(upto));
}

void Etcd::seek_leader() try {
  if (pool_.size() == 1 || std::chrono::steady_clock::now() < seek_again_at_) return;
  const std::size_t asked = pool_.preferred();
  const MemberStatus standing = standing_of(pool_, asked);
  const std::pair sought(standing.leader, asked);
  if (standing.leads() || std::exchange(sought_, sought) == sought) return;
  for (std::size_t offset = 1; offset < pool_.size(); ++offset) {
    const std::size_t other = (asked + offset) % pool_.size();
    if (leads(pool_, other)) return pool_.prefer(other);
  }
} catch (const EtcdFailure& failure) {
  // Any member will do.
  if (failure.cause().is_denied()) seek_again_at_ = std::chrono::steady_clock::now() + kSeekAgainAfterRefusal;
}

}  // namespace strata::cluster
