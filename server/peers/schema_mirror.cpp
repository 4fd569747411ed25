#include "server/peers/schema_mirror.hpp"

#include <absl/cleanup/cleanup.h>

#include <algorithm>

#include "cluster/context/routine.hpp"
#include "core/base/periodic.hpp"
#include "server/auth/auth_state.hpp"

namespace strata::server {

SchemaMirror::SchemaMirror(Cluster& cluster)
    : cluster_(cluster),
      thread_(cluster::run_loop_thread(
          "strata-schemas", cluster.node().context().options, "copy the schemas to every shard",
          [this](const std::stop_token& stop) {
            pause_for(std::chrono::milliseconds(250), stop);
            const MutexLock lock(mutex_);
            const std::shared_ptr<const cluster::View> view = cluster_.node().membership().view();
            const bool is_its_job =
                view->home == cluster_.shard() && cluster_.node().role() == cluster::Role::Writer;
            if (is_its_job && !stop.stop_requested()) copy_where_due(*view);
          })) {}

Value SchemaMirror::change(const std::string& credentials, const Op& op, const Object& params) {
  const MutexLock lock(mutex_);
  const std::shared_ptr<const cluster::View> view = cluster_.node().membership().fresh_view();
  complete_.clear();
  // This also puts back what a deletion took before it failed.
  const absl::Cleanup copy = [&] {
    mutex_.assume_held();
    try {
      copy_where_due(*view);
    } catch (const std::exception&) {
      // The thread tries again.
    }
  };
  if (op.routing.deletes_schema) delete_beyond_home(*view, credentials, *params.find("name"));
  return cluster_.call_writer(*view, view->home, credentials).write(op.name, params);
}

void SchemaMirror::delete_beyond_home(const cluster::View& view, const std::string& credentials,
                                      const Value& name) {
  // So that a deletion that is bound to fail takes it from no shard, even for a moment.
  for (const auto& [shard, each] : view.shards)
    cluster_.call_writer(view, shard, credentials).call(kRequireUnboundOp, {{"name", name}});
  for (const auto& [shard, each] : view.shards) {
    if (shard != view.home)
      cluster_.call_writer(view, shard, credentials).write("schema.del", {{"name", name}});
  }
}

void SchemaMirror::copy_where_due(const cluster::View& view) {
  std::optional<Error> first_failure;
  for (const auto& [shard, each] : view.shards) {
    if (shard == view.home || each.writer.empty() || complete_[shard] == each.term) continue;
    try {
      copy_to(view, shard);
      complete_[shard] = each.term;
    } catch (const Error& error) {
      if (!first_failure) first_failure = error;
    }
  }
  if (first_failure) throw Error(*first_failure);
}

void SchemaMirror::copy_to(const cluster::View& view, const std::string& shard) {
  PeerCall home = cluster_.call_writer(view, view.home, std::string(kNodeCredentials));
  PeerCall other = cluster_.call_writer(view, shard, std::string(kNodeCredentials));
  const Value wanted = home.call("schema.list", {});
  const Value present = other.call("schema.list", {});
  for (const Value& name : wanted.as<Array>()) {
    if (std::ranges::find(present.as<Array>(), name) != present.as<Array>().end()) continue;
    const Value schema = home.call("schema.get", {{"name", name}});
    if (!schema.is_null()) other.write("schema.put", schema.as<Object>());
  }
}

}  // namespace strata::server
