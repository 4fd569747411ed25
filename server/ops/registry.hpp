// Every op that the server has. Any thread may call.
#pragma once

#include "server/api/op_table.hpp"

namespace strata::server {

const OpTable& op_table();
// Throws `unknown_op`.
const Op& require_op(std::string_view name);
// Null if there is no such op.
const protocol::OpSpec* find_spec(std::string_view name);

// The rows of each family.
OpFamily kv_ops();
OpFamily document_ops();
OpFamily state_ops();
OpFamily event_ops();
OpFamily trace_ops();
OpFamily vector_ops();
OpFamily transaction_ops();
OpFamily run_ops();
OpFamily export_ops();
OpFamily history_ops();
OpFamily change_ops();
OpFamily schema_ops();
OpFamily system_ops();
OpFamily cluster_ops();
OpFamily peer_ops();

}  // namespace strata::server
