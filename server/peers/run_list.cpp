#include "server/peers/run_list.hpp"

#include <algorithm>

#include "core/record/run.hpp"

namespace strata::server {
namespace {

const std::string& id_in(const Value& description) {
  return description.find("info")->find("run_id")->as<std::string>();
}

}  // namespace

Value list_runs_of_all_shards(Cluster& cluster, const cluster::View& view, const std::string& credentials,
                              Object params, std::size_t default_limit) {
  const auto call = [&](const std::string& shard, std::string_view op, const Object& given) {
    return cluster.call_writer(view, shard, credentials).call(op, given);
  };
  Value& after = params["after"];
  // Only its own shard knows a name.
  if (const auto* name = after.get_if<std::string>(); name && !is_uuid_shaped(*name)) {
    const std::string shard = cluster.node().directory().shard_of(*name).value_or(view.home);
    after = id_in(call(shard, "run.describe", {{"run_id", *name}}));
  }
  Object past_default = params;
  // Every shard has a default run, and only home's is the clients'.
  if (after.is_null()) past_default["after"] = kDefaultRunId;

  Array items;
  bool has_more = false;
  for (const auto& [shard, each] : view.shards) {
    Value page = call(shard, "run.list", shard == view.home ? params : past_default);
    std::ranges::move(page.as<Object>()["items"].as<Array>(), std::back_inserter(items));
    has_more |= !page.find("next")->is_null();
  }
  // Ids sort in the order of creation.
  std::ranges::sort(items, {}, id_in);
  const auto* limit = params["limit"].get_if<std::int64_t>();
  const std::size_t most = limit ? *limit : default_limit;
  has_more |= items.size() > most;
  items.resize(std::min(items.size(), most));
  Value next = has_more ? Value(id_in(items.back())) : Value();
  return Object{{"items", std::move(items)}, {"next", std::move(next)}};
}

}  // namespace strata::server
