// The parameters that dispatch and routing act on, whichever op they come with.
#pragma once

#include "core/session.hpp"
#include "server/api/param.hpp"

namespace strata::server {

// The op table adds these to a row, by its scope.
inline const Defaulted kRunId{"run_id", kDefaultRun, "A run's id or name. By default the run `default`."};
inline const Optional<ParamType::String> kTxn{"txn", "Run inside this transaction, in its run."};
inline const Optional<ParamType::String> kSchema{"schema",
                                                 "The type of its data: NAME or NAME:TYPE. It must fit."};
inline const Optional<ParamType::Version> kAt{"at", "Read the run as it was just after this TxnId."};
inline const Optional<ParamType::Int> kAsOf{"as_of", "Read the run as it was at this timestamp."};
inline const Optional<ParamType::String> kIdempotencyKey{
    "idempotency_key", "A repeat within 24 hours returns the first result, and writes nothing."};

// A row lists these itself.
inline const Optional<ParamType::Int> kWaitMs{"wait_ms",
                                              "If there is nothing yet, wait this long for something."};
inline const Defaulted kPath{"path", "", "A pointer such as `/a/0`, or `$.a[0]`. By default the root."};
inline const Required<ParamType::String> kPrimitive{"primitive", "kv, json, state, event, trace or vector."};

}  // namespace strata::server
