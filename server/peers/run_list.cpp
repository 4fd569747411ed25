#include "server/peers/run_list.hpp"

#include <algorithm>

#include "core/txn/run.hpp"

namespace strata::server {
namespace {

struct Gathered {
  Array items;
  bool has_more = false;
};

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

  const auto* limit = params["limit"].get_if<std::int64_t>();
  const std::size_t max_items = limit ? *limit : default_limit;
  const auto gather = [&] {
    Gathered all;
    for (const auto& [shard, each] : view.shards) {
      Value page = call(shard, "run.list", shard == view.home ? params : past_default);
      std::ranges::move(page.as<Object>()["items"].as<Array>(), std::back_inserter(all.items));
      all.has_more |= !page.find("next")->is_null();
    }
    // Ids sort in the order of creation.
    std::ranges::sort(all.items, {}, id_in);
    all.has_more |= all.items.size() > max_items;
    all.items.resize(std::min(all.items.size(), max_items));
    return all;
  };
  // The shards answer one after another, so a list may have a run and lack an earlier one. A second has all
  // that came before the end of the first.
  const Gathered first = gather();
  if (first.items.empty()) return Object{{"items", Array()}, {"next", Value()}};
  const std::string& last = id_in(first.items.back());
  Gathered second = gather();
  std::erase_if(second.items, [&](const Value& item) { return id_in(item) > last; });
  const bool is_full = second.items.size() == max_items;
  Value next = first.has_more || (is_full && second.has_more)
                   ? Value(is_full ? id_in(second.items.back()) : last)
                   : Value();
  return Object{{"items", std::move(second.items)}, {"next", std::move(next)}};
}

}  // namespace strata::server
