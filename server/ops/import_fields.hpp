// The members of the records that run.import takes. They are checked and read as an op's parameters are.
#pragma once

#include "server/api/param.hpp"

namespace strata::server::field {

inline const Optional<ParamType::String> kWrittenType{"schema", ""};
inline const Optional<ParamType::String> kEncoding{"encoding", ""};
inline const Optional<ParamType::String> kTyped{"typed", ""};
inline const Optional<ParamType::Int> kExpiresAt{"expires_at", ""};
inline const Optional<ParamType::Int> kCounter{"counter", ""};
inline const Required<ParamType::Int> kDeletedCounter{"counter", ""};
inline const Required<ParamType::String> kType{"type", ""};
inline const Optional<ParamType::Int> kSequence{"sequence", ""};
inline const Optional<ParamType::Int> kTimestamp{"timestamp", ""};
inline const Optional<ParamType::Any> kPayload{"payload", ""};
inline const Optional<ParamType::Any> kTraceData{"metadata", ""};
inline const Optional<ParamType::Int> kParent{"parent", ""};
inline const Required<ParamType::Vector> kVector{"vector", ""};
inline const Required<ParamType::Int> kDim{"dim", ""};
inline const Required<ParamType::Int> kBefore{"before", ""};
inline const Required<ParamType::String> kPrefix{"prefix", ""};
inline const Required<ParamType::String> kBoundType{"schema", ""};
inline const Optional<ParamType::Int> kKeepLast{"keep_last", ""};
inline const Optional<ParamType::Int> kKeepForMs{"keep_for_ms", ""};
inline const Required<ParamType::String> kName{"name", ""};
inline const Optional<ParamType::Bool> kClosed{"closed", ""};
inline const Required<ParamType::String> kMember{"member", ""};
inline const Required<ParamType::Int> kOffset{"offset", ""};
inline const Required<ParamType::Any> kData{"data", ""};

}  // namespace strata::server::field
