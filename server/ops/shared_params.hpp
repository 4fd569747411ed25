// The parameters that several families take, and what their handlers make of them. Free of state.
#pragma once

#include "core/metric.hpp"
#include "server/api/common_params.hpp"
#include "server/api/op.hpp"
#include "server/api/results.hpp"

namespace strata::server {

inline const Required<ParamType::String> kKey{"key", "The key."};
inline const Required<ParamType::Any> kValue{"value", "The value to store.", Role::Stored};
inline const Optional<ParamType::Object> kMetadata{"metadata", "Data kept beside it. By default {}.",
                                                   Role::Stored};
inline const Optional<ParamType::Version> kIfVersion{
    "if_version", "Write only if the key is at this version; 0 means missing."};
inline const Optional<ParamType::Int> kTtlMs{"ttl_ms",
                                             "Delete it after this long. Without it, it does not expire."};
inline const Required<ParamType::Version> kTrimBefore{"before", "The lowest Sequence to keep."};
inline const Defaulted kStream{"stream", "default", "The stream. By default `default`."};
inline const Defaulted kCollection{"collection", "default", "The collection. By default `default`."};
inline const Defaulted kMetric{"metric", "cosine", "`cosine` (the default), `l2` or `dot`."};
inline const Defaulted kPrefix{"prefix", "", "Only names that start with this."};
inline const Optional<ParamType::String> kAfter{"after", "The `next` of the page before."};
inline const Optional<ParamType::Int> kPageLimit{"limit", "The most items. By default 1,000."};

// From kIfVersion.
WriteOptions write_options(const Params& params, VersionType type);
// From that and kTtlMs.
SetOptions set_options(const Params& params, VersionType type);
// From kPrefix, kAfter and kPageLimit.
PageQuery page_query(const Params& params);
Metric metric_of(const Params& params);
Primitive require_primitive(std::string_view name);

}  // namespace strata::server
