// Where in a cluster a request has to go, as far as its op and its unchecked parameters tell. What is wrong
// with those is left for the node that answers. Free of state.
#pragma once

#include "config/settings.hpp"
#include "server/api/op_table.hpp"

namespace strata::server {

struct RoutingInfo {
  enum class Target : std::uint8_t {
    ThisNode,
    // The same, but it must have all that was committed.
    ThisNodesData,
    // The one that `run` names; if that is empty, the default run and the schemas.
    Run,
    // The open transaction `handle`.
    Transaction,
    NewRun,
    AllRuns,
    // It changes the schemas of every shard.
    AllSchemas,
  };

  Target target = Target::Run;
  std::string run;
  std::string handle;
  // Whether no replica can answer it.
  bool needs_writer = false;
  // Whether it may change anything; and whether that may be which runs there are, or their names.
  bool writes = false;
  bool changes_runs = false;
  // Whether all that it does is to commit to its run, or else nothing.
  bool is_one_commit = false;
  // Whether it may rightly go unanswered for long.
  bool waits = false;
  // Whether an answer from the past is better than none.
  bool settles_for_stale = false;
};

RoutingInfo routing_of(const Entry& entry, const Object& params, const config::Settings& settings);

}  // namespace strata::server
