#include "core/primitives/traces/trace_links.hpp"

namespace strata {

Sequence append_trace(Transaction& txn, Sequence parent, std::string_view payload, const Value* metadata) {
  Stream stream = trace_stream(txn);
  const Sequence sequence = stream.append(payload, metadata);
  if (parent >= stream.head().first) txn.put(kTraceChildrenTable, number_key(parent, sequence), {});
  return sequence;
}

std::vector<Sequence> children_of(Transaction& txn, Sequence parent) {
  const std::string prefix = number_key(parent);
  std::vector<Sequence> children;
  txn.scan(kTraceChildrenTable, storage::KeyRange::with_prefix(prefix), [&](const RecordRef& link) {
    children.push_back(first_number_in(link->key().substr(prefix.size())));
    return true;
  });
  return children;
}

}  // namespace strata
