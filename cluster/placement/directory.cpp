#include "cluster/placement/directory.hpp"

#include <absl/cleanup/cleanup.h>

#include "core/txn/run.hpp"

namespace strata::cluster {
namespace {

constexpr std::size_t kMaxCached = 100'000;
// A receipt is kept for a day, and one lease serves all the retries of an hour.
constexpr std::chrono::hours kRetryLease{25};
constexpr std::chrono::hours kRetryLeaseServes{1};
// Names may be long, and etcd limits a request's size as well as its ops.
constexpr std::size_t kMaxBatchBytes = 256U << 10U;

// The items must be distinct. An etcd may have lower limits than the default, so a batch that it refuses as
// too large is halved.
void for_batches_of(Etcd& etcd, const auto& items, const auto& add_op) {
  std::size_t max_ops = Txn::kMaxOps;
  for (auto first = items.begin(); first != items.end();) {
    Txn txn;
    auto item = first;
    std::size_t ops = 0;
    for (; item != items.end() && ops < max_ops && txn.request().size() < kMaxBatchBytes; ++ops)
      add_op(txn, *item++);
    try {
      etcd.run(txn);
      first = item;
    } catch (const EtcdFailure& failure) {
      if (!failure.cause().is_too_large() || ops == 1) throw;
      max_ops = ops / 2;
    }
  }
}

}  // namespace

std::string Directory::key_for(std::string_view run) const {
  return is_uuid_shaped(run) ? context_.keys.run(canonical_id(run)) : context_.keys.name(std::string(run));
}

std::optional<std::string> Directory::cached_shard_of(std::string_view run, const View& view) {
  const std::string key = key_for(run);
  const MutexLock lock(mutex_);
  const auto found = cache_.find(key);
  if (found == cache_.end()) return std::nullopt;
  const Revision founded = view.shard(found->second.shard).founded;
  const Revision good_from = is_uuid_shaped(run) ? founded : std::max(founded, context_.last_release.load());
  if (founded == 0 || found->second.as_of < good_from) return std::nullopt;
  return found->second.shard;
}

std::optional<std::string> Directory::shard_of(std::string_view run) {
  const std::string key = key_for(run);
  const TxnResult seen = context_.etcd.run(Txn().get(key));
  if (seen.found.at(0).empty()) return std::nullopt;
  const MutexLock lock(mutex_);
  if (cache_.size() == kMaxCached) cache_.clear();
  return (cache_[key] = {seen.first_of(0).value, seen.revision}).shard;
}

std::optional<std::string> Directory::shard_of_retry(const std::string& retry_id,
                                                     const std::optional<std::string>& shard) try {
  const std::string key = context_.keys.retry(retry_id);
  Txn txn;
  if (shard) txn.if_missing(key).put(key, *shard, lease_for_retries()).get(key).otherwise();
  const TxnResult outcome = context_.etcd.run(txn.get(key));
  return outcome.found.at(0).empty() ? std::nullopt : std::optional(outcome.first_of(0).value);
} catch (const EtcdFailure& failure) {
  // The lease has been revoked, and the next request needs another.
  const MutexLock lock(mutex_);
  if (failure.cause().status() == RpcStatus::NotFound) retry_lease_ = 0;
  throw;
}

LeaseId Directory::lease_for_retries() {
  const auto now = std::chrono::steady_clock::now();
  MutexLock lock(mutex_);
  if (retry_lease_ != 0 && now - retry_lease_granted_ < kRetryLeaseServes) return retry_lease_;
  lock.unlock();
  const LeaseId lease = Etcd::new_lease_id();
  context_.etcd.grant(lease, kRetryLease);
  lock.lock();
  retry_lease_granted_ = now;
  return retry_lease_ = lease;
}

bool Directory::claim_name(std::string_view name) try {
  const std::string key = key_for(name);
  const std::string& shard = context_.options.shard;
  // Not before, or a remove_stale_entries() could look too early and find nothing. A commit that takes the
  // name undoes this.
  const absl::Cleanup may_go_unused = [&] { recheck_name(name); };
  for (Revision seen = 0;;) {
    // It is put even if it is this shard's already, which stops a release that is under way.
    Txn txn;
    context_.fenced(txn).if_modified(key, seen).put(key, shard).otherwise().get(key);
    const TxnResult outcome = context_.etcd.run(txn);
    if (outcome.held) return true;
    const KeyValue& claim = outcome.first_of(0);
    if (!claim.key.empty() && claim.value != shard) return false;
    if (std::exchange(seen, claim.modified) == claim.modified)
      throw storage::Failure(storage::Failure::Kind::Unavailable, "this node is no longer the writer");
  }
} catch (const EtcdFailure& failure) {
  if (!failure.cause().is_too_large()) throw;
  throw Error(reason::bad_param, "the run's name is too long for this cluster's etcd", {{"param", "name"}});
}

void Directory::note_run(std::string_view id, bool exists) {
  const MutexLock lock(mutex_);
  (exists ? new_ids_ : deleted_ids_).emplace(id);
}

void Directory::note_name(std::string_view name, bool exists) {
  if (!exists) return recheck_name(name);
  const MutexLock lock(mutex_);
  names_to_recheck_.erase(std::string(name));
}

void Directory::recheck_name(std::string_view name) {
  const MutexLock lock(mutex_);
  names_to_recheck_.emplace(name);
}

void Directory::remove_all_of(const std::string& shard) {
  for (const std::string& prefix : {context_.keys.run(), context_.keys.name()}) {
    std::vector<std::string> keys;
    context_.etcd.scan(prefix, [&](const KeyValue& entry) {
      if (entry.value == shard) keys.push_back(prefix + entry.key);
    });
    for_batches_of(context_.etcd, keys, [](Txn& txn, const std::string& key) { txn.erase(key); });
  }
  context_.etcd.run(Txn().put(context_.keys.last_release(), "1"));
}

void Directory::enter_new_runs() {
  MutexLock lock(mutex_);
  auto ids = std::exchange(new_ids_, {});
  lock.unlock();
  absl::Cleanup keep_them = [&] {
    const MutexLock again(mutex_);
    new_ids_.merge(ids);
  };
  enter(ids);
  std::move(keep_them).Cancel();
}

void Directory::enter(const std::set<std::string>& runs) {
  for_batches_of(context_.etcd, runs,
                 [&](Txn& txn, const std::string& run) { txn.put(key_for(run), context_.options.shard); });
}

void Directory::remove_stale_entries(Database& database) {
  const MutexLock alone(removal_mutex_);
  MutexLock lock(mutex_);
  auto ids = std::exchange(deleted_ids_, {});
  auto names = std::exchange(names_to_recheck_, {});
  lock.unlock();
  const absl::Cleanup keep_the_rest = [&] {
    const MutexLock again(mutex_);
    deleted_ids_.merge(ids);
    names_to_recheck_.merge(names);
  };
  for (; !names.empty(); names.erase(names.begin())) release_if_unused(database, *names.begin());
  if (ids.empty()) return;
  // This returns once the deletions are logged.
  Session(database).write(kDefaultRun, [](Transaction& /*txn*/) {});
  for_batches_of(context_.etcd, ids, [&](Txn& txn, const std::string& id) { txn.erase(key_for(id)); });
  ids.clear();
}

// A claim and its commit are made under one hold of the commit lock. If that is before the hold taken here,
// the run is found; if it is after, the claim has a later revision than the one read here.
void Directory::release_if_unused(Database& database, const std::string& name) try {
  const std::string key = key_for(name);
  const KeyValue claim = context_.etcd.run(Txn().get(key)).first_of(0);
  if (claim.value != context_.options.shard) return;
  bool is_used = false;
  Session(database).write(kDefaultRun,
                          [&](Transaction& txn) { is_used = static_cast<bool>(find_run(txn, name)); });
  if (is_used) return;
  Txn txn;
  context_.etcd.run(context_.fenced(txn)
                        .if_modified(key, claim.modified)
                        .erase(key)
                        .put(context_.keys.last_release(), "1"));
} catch (const EtcdFailure& failure) {
  // Such a name can never be released, nor claimed by another shard, and must not hold up the rest.
  if (!failure.cause().is_too_large()) throw;
}

void Directory::recheck_claimed_names(Database& database) {
  Session session(database);
  context_.etcd.scan(context_.keys.name(), [&](const KeyValue& claim) {
    if (claim.value != context_.options.shard) return;
    session.read(kDefaultRun, [&](Transaction& txn) {
      if (!find_run(txn, claim.key)) recheck_name(claim.key);
    });
  });
}

}  // namespace strata::cluster
