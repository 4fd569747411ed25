// What the event stream needs to call changes.read again and again.
#pragma once

#include "server/api/param.hpp"

namespace strata::server {

inline constexpr std::string_view kFeedOp = "changes.read";

inline const Optional<ParamType::Version> kFeedAfter{"after", "The TxnId to start behind. By default now."};
inline const Optional<ParamType::Int> kFeedLimit{"limit", "The most commits. By default 1,000."};

}  // namespace strata::server
