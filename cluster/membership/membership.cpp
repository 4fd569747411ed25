#include "cluster/membership/membership.hpp"

#include <sstream>

#include "cluster/context/routine.hpp"
#include "core/base/periodic.hpp"
#include "core/model/error.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::milliseconds kHeartbeat{500};

View view_from(const TxnResult& outcome, const Keys& keys) {
  View view{.revision = outcome.revision};
  for (const KeyValue& pair : outcome.found.at(0)) {
    const std::string name = pair.key.substr(pair.key.rfind('/') + 1);
    if (pair.key == keys.home()) view.home = pair.value;
    if (pair.key == keys.shard(name)) view.shards[name].founded = pair.created;
    if (pair.key == keys.writer(name)) {
      view.shards[name].writer = pair.value;
      view.shards[name].term = pair.created;
    }
    if (pair.key == keys.node(name)) {
      View::Member& member = view.members[name];
      std::istringstream(pair.value) >> member.shard >> member.is_encrypted;
    }
  }
  return view;
}

}  // namespace

View::Shard View::shard(const std::string& name) const {
  const auto found = shards.find(name);
  return found == shards.end() ? Shard() : found->second;
}

Membership::Membership(Context& context, std::function<void()> on_new_writer)
    : context_(context),
      on_new_writer_(std::move(on_new_writer)),
      watcher_(context.etcd, context.keys.membership(), end_of(context.keys.membership())) {
  try {
    enter();
  } catch (const EtcdFailure& failure) {
    if (!context.may_join_despite(failure)) throw;
  }
  fresh_view();
  lease_thread_ =
      run_loop_thread("strata-member", context.options, "hold a lease", [this](const std::stop_token& stop) {
        if (const std::shared_ptr<Lease> held = lease(); !held || held->is_lost()) enter();
        pause_for(kHeartbeat, stop);
      });
  watch_thread_ = run_loop_thread("strata-watch", context.options, "see the cluster",
                                  [this](const std::stop_token& stop) {
                                    const std::stop_callback on_stop(stop, [this] { watcher_.wake(); });
                                    watch();
                                  });
}

Membership::~Membership() {
  watch_thread_.request_stop();
  leave();
}

void Membership::watch() try {
  fresh_view();
  refusal_.clear();
  watcher_.wait(kHeartbeat);
} catch (const EtcdFailure& failure) {
  is_lasting_refusal(failure) ? refusal_.set(failure) : refusal_.clear();
  throw;
}

void Membership::leave() {
  has_left_ = true;
  lease_thread_ = {};
  resign();
}

void Membership::resign() {
  if (const std::shared_ptr<Lease> held = lease()) held->revoke();
}

std::shared_ptr<Lease> Membership::lease() const {
  const MutexLock lock(mutex_);
  return lease_;
}

void Membership::enter() {
  const Options& options = context_.options;
  const std::string key = context_.keys.node(options.address);
  auto granted = std::make_shared<Lease>(context_.etcd, options.lease);
  const LeaseId lease = granted->id();
  const std::string member = options.shard + (options.is_encrypted ? " 1 " : " 0 ") + options.folder_id;
  for (;;) {
    const TxnResult outcome =
        context_.etcd.run(Txn().if_missing(key).put(key, member, lease).otherwise().get(key));
    if (outcome.held || outcome.first_of(0).lease == lease) break;
    if (!outcome.first_of(0).value.ends_with(options.folder_id)) {
      throw Error(reason::unavailable,
                  "another node goes by " + options.address + "; give each an --advertise of its own");
    }
    // It is of this node's last process, which need not be waited for.
    context_.etcd.revoke(outcome.first_of(0).lease);
  }
  const MutexLock lock(mutex_);
  lease_.swap(granted);
}

std::shared_ptr<const View> Membership::view() const {
  const MutexLock lock(mutex_);
  return view_;
}

std::shared_ptr<const View> Membership::fresh_view() {
  const std::string prefix = context_.keys.membership();
  const Revision known = view()->revision;
  const TxnResult outcome =
      context_.etcd.run(Txn().get(prefix, end_of(prefix)).get(context_.keys.last_release()));
  if (outcome.revision < known)
    throw storage::Failure(storage::Failure::Kind::Unavailable, "etcd has lost data, or is another etcd");
  context_.note_release(outcome.first_of(1).modified);
  auto seen = std::make_shared<View>(view_from(outcome, context_.keys));
  seen->stale_after = std::chrono::steady_clock::now() + context_.options.lease + kHeartbeat +
                      2 * context_.etcd.pool().reply_time();
  const MutexLock lock(mutex_);
  if (seen->revision < view_->revision) return view_;
  const std::string& shard = context_.options.shard;
  if (std::exchange(view_, seen)->shard(shard).term != seen->shard(shard).term) on_new_writer_();
  return view_;
}

Revision Membership::campaign() {
  const std::string key = context_.keys.writer(context_.options.shard);
  const std::shared_ptr<Lease> held = this->lease();
  // Without one, the key would stay for ever.
  if (!held || held->is_lost()) return 0;
  const LeaseId lease = held->id();
  const TxnResult outcome = context_.etcd.run(
      Txn().if_missing(key).put(key, context_.options.address, lease).get(key).otherwise().get(key));
  return outcome.first_of(0).lease == lease ? outcome.first_of(0).created : 0;
}

}  // namespace strata::cluster
