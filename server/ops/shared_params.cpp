#include "server/ops/shared_params.hpp"

#include <algorithm>

namespace strata::server {

WriteOptions write_options(const Params& params, VersionType type) {
  return {params.version(kIfVersion, type), params.written_type()};
}

SetOptions set_options(const Params& params, VersionType type) {
  return {params.version(kIfVersion, type), params[kTtlMs], params.written_type()};
}

PageQuery page_query(const Params& params) { return {params[kPrefix], params[kAfter], params[kPageLimit]}; }

Metric metric_of(const Params& params) {
  const std::string_view name = params[kMetric];
  const auto* metric = std::ranges::find(kMetricNames, name);
  if (metric == kMetricNames.end()) throw_not_one_of("metric", name, "cosine, l2 or dot");
  return static_cast<Metric>(metric - kMetricNames.begin());
}

Primitive require_primitive(std::string_view name) {
  if (const std::optional<Primitive> primitive = primitive_named(name)) return *primitive;
  throw_not_one_of("primitive", name, "kv, json, state, event, trace or vector");
}

}  // namespace strata::server
