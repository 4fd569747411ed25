#include <fmt/core.h>

#include "server/base/version.hpp"
#include "server/metrics/counters.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/peers/cluster.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

const Required<ParamType::String> kOpName{"op", "The op's name."};
const Optional<ParamType::String> kBackupName{"name", "The copy's name. By default the time in UTC."};
const Optional<ParamType::String> kToken{"token", "One of the server's tokens."};
const Optional<ParamType::String> kEncoding{"encoding", "`json` (the default), `cvalue`, `baboon` or `c3`."};

Object limits_of(const config::Settings& settings) {
  return {{"key_bytes", settings.max_key_bytes},           {"request_bytes", settings.max_request_bytes},
          {"request_values", settings.max_request_values}, {"request_nesting", settings.max_request_nesting},
          {"value_bytes", settings.max_value_bytes},       {"commit_bytes", settings.max_commit_bytes},
          {"value_nesting", settings.max_value_nesting},   {"response_bytes", settings.max_response_bytes},
          {"vector_dim", settings.max_vector_dim},         {"page_items", settings.max_page_items},
          {"search_hits", settings.max_search_hits},       {"wait_ms", settings.max_wait_ms}};
}

void capabilities(const Call& call) {
  Array operations;
  for (const Op& op : op_table().listed()) operations.emplace_back(op.name);
  Array encodings;
  for (const protocol::Encoding* encoding : protocol::all_encodings())
    encodings.emplace_back(encoding->name());
  call.out.value(Object{{"version", version()},
                        {"operations", operations},
                        {"encodings", encodings},
                        {"limits", limits_of(call.service.settings)}});
}

void help(const Call& call) {
  const protocol::OpSpec& spec = require_op(call.params[kOpName]).spec;
  Array params;
  for (const protocol::ParamSpec& param : spec.params) {
    params.emplace_back(Object{{"name", param.name},
                               {"type", name_of(param.type)},
                               {"required", param.presence == protocol::Presence::Required},
                               {"summary", param.summary}});
  }
  call.out.value(Object{{"op", spec.name},
                        {"summary", spec.summary},
                        {"params", params},
                        {"result", spec.result},
                        {"writes", spec.writes}});
}

void stats(const Call& call) {
  using namespace std::chrono;
  const Service& service = call.service;
  const DatabaseStats database = service.database.stats();
  call.out.value(
      Object{{"version", to_value({VersionType::TxnId, database.version})},
             {"uptime_ms", duration_cast<milliseconds>(steady_clock::now() - service.started).count()},
             {"connections", service.connections.load()},
             {"requests", counters::totals().requests()},
             {"open_transactions", service.transactions.size()},
             {"log_groups", database.log_groups},
             {"unindexed_bytes", database.unindexed_bytes},
             {"cache_bytes", database.cache_bytes},
             {"disk_bytes", database.disk_bytes},
             {"vector_index_backlog", database.vector_index_backlog},
             {"vector_index_bytes", database.vector_index_bytes}});
}

void backup(const Call& call) {
  const Backups::Made made = call.service.backups.make(call.service.database, call.params[kBackupName]);
  Object result{
      {"name", made.name}, {"version", to_value({VersionType::TxnId, made.version})}, {"bytes", made.bytes}};
  if (Cluster* cluster = call.service.cluster.get()) {
    result["shard"] = cluster->shard();
    result["shards_left_out"] = cluster->other_shards();
  }
  call.out.value(result);
}

const protocol::Encoding& text_encoding_named(std::string_view name) {
  const protocol::Encoding* encoding = protocol::encoding_named(name);
  if (encoding && (encoding == &protocol::json() || encoding->data_codec())) return *encoding;
  throw Error(reason::unsupported_media_type,
              fmt::format("JSON text cannot be read as {}; use json, cvalue, baboon or c3", in_quotes(name)),
              {{"param", "encoding"}});
}

void hello(const Call& call) {
  const std::optional<std::string_view> token = call.params[kToken];
  if (token) call.caller.auth.show(token);
  call.caller.auth.require();
  if (const auto name = call.params[kEncoding]) call.caller.text_encoding = &text_encoding_named(*name);
  call.out.null();
}

}  // namespace

OpFamily system_ops() {
  OpFamily ops;
  ops.add({.name = "system.ping",
           .summary = "Check that the server answers.",
           .scope = Scope::Server,
           .flags = kNoData,
           .permission = ReadAccess(Resource::NoKeys),
           .routing = {.target = RouteTarget::ThisNode},
           .shape = ResultShape::Plain,
           .result = R"("pong")",
           .handler = [](const Call& call) { call.out.string("pong"); }});
  ops.add({.name = "system.capabilities",
           .summary = "Tell what this server offers.",
           .scope = Scope::Server,
           .flags = kNoData,
           .permission = ReadAccess(Resource::NoKeys),
           .routing = {.target = RouteTarget::ThisNode},
           .shape = ResultShape::Plain,
           .result = "{version, operations, encodings, limits}",
           .handler = capabilities});
  ops.add({.name = "system.help",
           .summary = "Describe an op.",
           .scope = Scope::Server,
           .flags = kNoData,
           .permission = ReadAccess(Resource::NoKeys),
           .routing = {.target = RouteTarget::ThisNode},
           .params = {kOpName},
           .shape = ResultShape::Plain,
           .result = "{op, summary, params: [{name, type, required, summary}], result, writes}",
           .handler = help});
  ops.add({.name = "system.stats",
           .summary = "Report the server's load and size. Counts are since it started.",
           .scope = Scope::Server,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Server),
           .routing = {.target = RouteTarget::ThisNodesData, .settles_for_stale = true},
           .shape = ResultShape::Report,
           .result =
               "{version, uptime_ms, connections, requests, open_transactions, log_groups, unindexed_bytes, "
               "cache_bytes, disk_bytes, vector_index_backlog, vector_index_bytes}",
           .handler = stats});
  ops.add({.name = "system.backup",
           .summary = "Copy the database into the server's backup folder, while it serves.",
           .scope = Scope::Server,
           .flags = kSlowRead,
           .permission = AdminAccess(Resource::Server),
           .routing = {.target = RouteTarget::ThisNodesData},
           .params = {kBackupName},
           .shape = ResultShape::Report,
           .result =
               "{name, version, bytes}: the copy has every commit up to that Version. In a cluster it has "
               "only the node's `shard`, and `shards_left_out` names the others",
           .handler = backup});
  ops.add({.name = "connection.hello",
           .summary = "Set a TCP connection's token, and how its JSON text is read.",
           .scope = Scope::Server,
           .flags = kNoData,
           .permission = ReadAccess(Resource::NoKeys),
           .authenticates = true,
           .routing = {.target = RouteTarget::ThisNode},
           .params = {kToken, kEncoding},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = hello});
  return ops;
}

}  // namespace strata::server
