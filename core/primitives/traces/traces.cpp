#include "core/traces.hpp"

#include <fmt/core.h>

#include "core/access/keyed.hpp"
#include "core/access/stream.hpp"
#include "core/primitives/traces/import.hpp"
#include "core/primitives/traces/trace_links.hpp"

namespace strata::traces {
namespace {

[[noreturn]] void throw_unknown(Sequence sequence, std::string_view param) {
  throw Error(reason::trace, fmt::format("this run has no trace {}", sequence),
              {{"param", param}, {"sequence", sequence}});
}

}  // namespace

Version record(Transaction& txn, std::string_view type, const Value& metadata, std::optional<Sequence> parent,
               std::string_view written_type) {
  txn.require_writable();
  if (parent && (*parent == 0 || *parent > trace_stream(txn).head().last)) throw_unknown(*parent, "parent");
  const Payload fields{.number = parent.value_or(0), .label = type, .written_type = written_type};
  return {VersionType::Sequence,
          append_trace(txn, fields.number, encode_payload(fields, metadata, txn.limits()), &metadata)};
}

void start_at(Transaction& txn, Sequence first) { trace_stream(txn).start_at(first); }

std::uint64_t trim(Transaction& txn, Sequence before) { return trace_stream(txn).trim(before); }

Interest interest(Transaction& txn, std::optional<std::string_view> type) {
  return trace_stream(txn).interest(type);
}

std::optional<Versioned> get(Transaction& txn, Sequence sequence) {
  const RecordRef found = trace_stream(txn).get(sequence);
  return found ? std::optional(versioned(txn, found)) : std::nullopt;
}

std::vector<Versioned> range(Transaction& txn, const RangeQuery& query) {
  return trace_stream(txn).range(query);
}

Sequence last(Transaction& txn) { return trace_stream(txn).head().last; }

std::vector<Node> tree(Transaction& txn, Sequence root) {
  Stream stream = trace_stream(txn);
  std::vector<Node> nodes;
  for (std::vector<Sequence> waiting{root}; !waiting.empty();) {
    const Sequence sequence = waiting.back();
    waiting.pop_back();
    const RecordRef found = stream.get(sequence);
    if (!found) throw_unknown(sequence, "sequence");
    const Sequence parent = payload_of(*found).number;
    nodes.push_back({gather(txn, found), parent == 0 ? std::nullopt : std::optional(parent)});
    const std::vector<Sequence> children = children_of(txn, sequence);
    waiting.insert(waiting.end(), children.rbegin(), children.rend());
  }
  // In the past, a trim may have taken the links meanwhile. The root is the first trace that it would take.
  stream.get(root);
  return nodes;
}

}  // namespace strata::traces
