#include "server/ops/registry.hpp"

namespace strata::server {

const OpTable& op_table() {
  // In the order of the reference page.
  static const OpTable table({kv_ops(), document_ops(), state_ops(), event_ops(), trace_ops(), vector_ops(),
                              transaction_ops(), run_ops(), export_ops(), history_ops(), change_ops(),
                              schema_ops(), system_ops(), cluster_ops(), peer_ops()});
  return table;
}

const Op& require_op(std::string_view name) { return op_table().require(name); }

const protocol::OpSpec* find_spec(std::string_view name) {
  const Op* op = op_table().find(name);
  return op ? &op->spec : nullptr;
}

}  // namespace strata::server
