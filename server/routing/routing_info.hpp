// Where in a cluster a request has to go, as far as its op's row and its unchecked arguments tell. What is
// wrong with those is left for the node that answers. Free of state.
#pragma once

#include "config/settings.hpp"
#include "server/api/op.hpp"

namespace strata::server {

struct RoutingInfo {
  RouteTarget target = RouteTarget::Run;
  // Empty for the default run.
  std::string run;
  // Of the open transaction.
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

RoutingInfo routing_of(const Op& op, const Arguments& arguments, const config::Settings& settings);

}  // namespace strata::server
