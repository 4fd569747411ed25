#include <fmt/core.h>

#include "server/api/op_table.hpp"
#include "server/base/version.hpp"
#include "server/dispatch/rows.hpp"
#include "server/metrics/counters.hpp"
#include "server/peers/cluster.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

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
  for (const Entry& entry : all_ops()) operations.emplace_back(entry.op.name);
  Array encodings;
  for (const protocol::Encoding* encoding : protocol::all_encodings())
    encodings.emplace_back(encoding->name());
  call.out.value(Object{{"version", version()},
                        {"operations", operations},
                        {"encodings", encodings},
                        {"limits", limits_of(call.service.settings)}});
}

void help(const Call& call) {
  const protocol::OpSpec& spec = require_op(call.params.text("op")).spec;
  Array params;
  for (const ParamSpec& param : spec.params) {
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
  const Backups::Made made =
      call.service.backups.make(call.service.database, call.params.optional_text("name"));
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
  const std::optional<std::string_view> token = call.params.optional_text("token");
  if (token) call.caller.auth.show(token);
  call.caller.auth.require();
  if (const auto name = call.params.optional_text("encoding"))
    call.caller.text_encoding = &text_encoding_named(*name);
  call.out.null();
}

}  // namespace

Ops system_ops() {
  Ops ops;
  ops.push_back({"system.ping",
                 "Check that the server answers.",
                 Scope::Server,
                 kNoData,
                 needs_read(Reach::NoKeys),
                 {},
                 Shape::Plain,
                 R"("pong")",
                 [](const Call& call) { call.out.string("pong"); }});
  ops.push_back({"system.capabilities",
                 "Tell what this server offers.",
                 Scope::Server,
                 kNoData,
                 needs_read(Reach::NoKeys),
                 {},
                 Shape::Plain,
                 "{version, operations, encodings, limits}",
                 capabilities});
  ops.push_back({"system.help",
                 "Describe an op.",
                 Scope::Server,
                 kNoData,
                 needs_read(Reach::NoKeys),
                 {required("op", Type::String, "The op's name.")},
                 Shape::Plain,
                 "{op, summary, params: [{name, type, required, summary}], result, writes}",
                 help});
  ops.push_back(
      {"system.stats",
       "Report the server's load and size. Counts are since it started.",
       Scope::Server,
       kSlowRead,
       needs_read(Reach::Server),
       {},
       Shape::Report,
       "{version, uptime_ms, connections, requests, open_transactions, log_groups, unindexed_bytes, "
       "cache_bytes, disk_bytes, vector_index_backlog, vector_index_bytes}",
       stats});
  ops.push_back({"system.backup",
                 "Copy the database into the server's backup folder, while it serves.",
                 Scope::Server,
                 kSlowRead,
                 needs_admin(Reach::Server),
                 {optional("name", Type::String, "The copy's name. By default the time in UTC.")},
                 Shape::Report,
                 "{name, version, bytes}: the copy has every commit up to that Version. In a cluster it has "
                 "only the node's `shard`, and `shards_left_out` names the others",
                 backup});
  ops.push_back({kHelloOp,
                 "Set a TCP connection's token, and how its JSON text is read.",
                 Scope::Server,
                 kNoData,
                 needs_read(Reach::NoKeys),
                 {optional("token", Type::String, "One of the server's tokens."),
                  optional("encoding", Type::String, "`json` (the default), `cvalue`, `baboon` or `c3`.")},
                 Shape::Nothing,
                 "null",
                 hello});
  return ops;
}

}  // namespace strata::server
