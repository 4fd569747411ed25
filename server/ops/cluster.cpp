#include "server/peers/cluster.hpp"

#include "cluster/enrolment.hpp"
#include "core/record/rules.hpp"
#include "core/schemas.hpp"
#include "core/txn/txn_manager.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/peers/checkpoint.hpp"
#include "server/peers/schema_mirror.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

const Optional<ParamType::String> kRunToLocate{"run_id", "A run's id or name, to tell its shard."};
const Required<ParamType::String> kAddress{"address", "The node's HOST:PORT."};
const Required<ParamType::String> kShard{"shard", "The shard's name."};
const Required<ParamType::Int> kFile{"file", "Its place in the list."};
const Required<ParamType::Int> kOffset{"offset", "Where to start."};
const Required<ParamType::String> kUnboundName{"name", "The schema's name."};

using cluster::Report;
using cluster::View;

constexpr Reason kNoCluster{ErrorCode::ConstraintViolation, "no_cluster"};
constexpr Reason kNodeIsUp{ErrorCode::ConstraintViolation, "node_is_up"};
constexpr Reason kShardHasNodes{ErrorCode::ConstraintViolation, "shard_has_nodes"};
// It shows no data, and so need not wait for any to be durable.
constexpr OpFlags kSlowNoData{.slow = true, .uses_data = false};

Handler in_cluster(void (*handler)(const Call&, cluster::Node&)) {
  return [handler](const Call& call) {
    if (!call.service.cluster) throw Error(kNoCluster, "this server is a single node; see --cluster");
    translating_failures([&] { handler(call, call.service.cluster->node()); });
  };
}

std::string_view role_of(const Report& report, const View& view) {
  const auto member = view.members.find(report.address);
  if (member == view.members.end() || member->second.shard != report.shard) return "down";
  if (view.shard(report.shard).writer == report.address) return "writer";
  return report.is_joining ? "joining" : "replica";
}

Array describe_nodes(const std::vector<Report>& reports, const View& view) {
  std::map<std::string, std::uint64_t> newest;
  for (const Report& report : reports) newest[report.shard] = std::max(newest[report.shard], report.version);
  Array nodes;
  for (const Report& report : reports) {
    // The writer has all that any other has, though its report may be older.
    const std::uint64_t version = role_of(report, view) == "writer" ? newest[report.shard] : report.version;
    nodes.emplace_back(Object{{"address", report.address},
                              {"shard", report.shard},
                              {"role", role_of(report, view)},
                              {"version", version},
                              {"lag", newest[report.shard] - version}});
  }
  return nodes;
}

Array describe_shards(cluster::Context& context, const View& view) {
  Array shards;
  for (const auto& [name, shard] : view.shards) {
    const cluster::EtcdLog::Extent log = cluster::EtcdLog(context.etcd, context.keys.log(name)).extent();
    shards.emplace_back(Object{{"name", name},
                               {"writer", shard.writer.empty() ? Value() : Value(shard.writer)},
                               {"log_start", log.start.position},
                               {"log_end", log.end.position}});
  }
  return shards;
}

Value shard_of_run(const Call& call, cluster::Node& node, const View& view) {
  const std::optional<std::string_view> run = call.params[kRunToLocate];
  if (!run) return {};
  if (is_default_run(*run)) return view.home;
  if (!is_uuid_shaped(*run)) check_name(*run, "run_id", call.service.database.limits());
  if (const std::optional<std::string> shard = node.directory().shard_of(*run)) return *shard;
  throw_no_such_run(*run);
}

void describe_cluster(const Call& call, cluster::Node& node) {
  cluster::Context& context = node.context();
  const std::shared_ptr<const View> view = node.membership().fresh_view();
  call.out.value(Object{{"node", context.options.address},
                        {"shard", context.options.shard},
                        {"home", view->home},
                        {"run_shard", shard_of_run(call, node, *view)},
                        {"nodes", describe_nodes(read_reports(context), *view)},
                        {"shards", describe_shards(context, *view)}});
}

void forget_node(const Call& call, cluster::Node& node) {
  const std::string_view address = call.params[kAddress];
  const std::shared_ptr<const View> view = node.membership().fresh_view();
  bool is_up = false;
  bool was_known = false;
  for (const Report& report : read_reports(node.context())) {
    if (report.address != address) continue;
    if (role_of(report, *view) != "down") {
      is_up = true;
    } else {
      erase_report(node.context(), report);
      was_known = true;
    }
  }
  if (is_up && !was_known)
    throw Error(kNodeIsUp, "the node " + in_quotes(address) + " is up; stop it first",
                {{"param", "address"}});
  call.out.integer(was_known ? 1 : 0);
}

void forget_shard(const Call& call, cluster::Node& node) {
  const std::string shard(call.params[kShard]);
  if (!node.membership().fresh_view()->shards.contains(shard)) return call.out.integer(0);
  if (const std::vector<Report> reports = read_reports(node.context(), shard); !reports.empty()) {
    throw Error(kShardHasNodes,
                "shard " + shard + " has the node " + reports.front().address +
                    "; stop its nodes, and see system.forget_node",
                {{"param", "shard"}});
  }
  cluster::forget_shard(node.context(), node.directory(), shard);
  call.out.integer(1);
}

void make_checkpoint(const Call& call, cluster::Node& node) {
  auto& checkpoint = call.caller.peer.checkpoint;
  checkpoint = std::make_shared<Checkpoint>(node.replica(), call.service.settings.data);
  write_array(call.out, checkpoint->files(),
              [](ValueWriter& out, const std::string& name) { out.string(name); });
}

void read_checkpoint(const Call& call) {
  const auto& checkpoint = call.caller.peer.checkpoint;
  if (!checkpoint) throw Error(reason::unavailable, "this connection has made no checkpoint");
  call.out.bytes(checkpoint->read(call.params[kFile], call.params[kOffset]));
}

}  // namespace

OpFamily cluster_ops() {
  OpFamily ops;
  ops.add(
      {.name = "system.cluster",
       .summary = "Report a cluster's nodes and shards, as etcd has them.",
       .scope = Scope::Server,
       .flags = kSlowNoData,
       .permission = ReadAccess(Resource::Server),
       .routing = {.target = RouteTarget::ThisNode},
       .params = {kRunToLocate},
       .shape = ResultShape::Plain,
       .result =
           "{node, shard, home, run_shard, nodes: [{address, shard, role, version, lag}], shards: [{name, "
           "writer, log_start, log_end}]}",
       .handler = in_cluster(describe_cluster)});
  ops.add({.name = "system.forget_node",
           .summary = "Stop counting a node that is gone for good as one of its shard's replicas.",
           .scope = Scope::Server,
           .flags = kSlowNoData,
           .permission = AdminAccess(Resource::Server),
           .routing = {.target = RouteTarget::ThisNode},
           .params = {kAddress},
           .shape = ResultShape::Plain,
           .result = "1 if it was known, else 0",
           .handler = in_cluster(forget_node)});
  ops.add({.name = "system.forget_shard",
           .summary = "Give up a shard whose nodes have all been forgotten, with its runs and its log.",
           .scope = Scope::Server,
           .flags = kSlowNoData,
           .permission = AdminAccess(Resource::Server),
           .routing = {.target = RouteTarget::ThisNode},
           .params = {kShard},
           .shape = ResultShape::Plain,
           .result = "1 if there was one, else 0",
           .handler = in_cluster(forget_shard)});
  return ops;
}

OpFamily peer_ops() {
  OpFamily ops{.for_peers = true};
  ops.add({.name = kMakeCheckpointOp,
           .summary = "Keep this node's data as it is now, for as long as the connection lasts.",
           .scope = Scope::Server,
           .flags = kSlowNoData,
           .permission = AdminAccess(Resource::Server),
           .routing = {.target = RouteTarget::ThisNode},
           .shape = ResultShape::Plain,
           .result = "The names of its files",
           .handler = in_cluster(make_checkpoint)});
  ops.add({.name = kReadCheckpointOp,
           .summary = "Read a piece of one of those files.",
           .scope = Scope::Server,
           .flags = kSlowNoData,
           .permission = AdminAccess(Resource::Server),
           .routing = {.target = RouteTarget::ThisNode},
           .params = {kFile, kOffset},
           .shape = ResultShape::Plain,
           .result = "Bytes, which are empty at its end",
           .handler = read_checkpoint});
  ops.add({.name = kRequireUnboundOp,
           .summary = "Fail as schema.del would on this shard, and delete nothing.",
           .scope = Scope::Catalogue,
           .flags = kSlowRead,
           .permission = AdminAccess(Resource::Server),
           .params = {kUnboundName},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = [](const Call& call) {
             schemas::require_unbound(call.txn(), call.params[kUnboundName]);
             call.out.null();
           }});
  return ops;
}

}  // namespace strata::server
