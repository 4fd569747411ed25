#include "core/traces.hpp"

#include <fmt/core.h>

#include "core/record/keyed.hpp"
#include "core/record/stream.hpp"
#include "core/record/trace_links.hpp"

namespace strata::traces {
namespace {

Stream stream_of(Transaction& txn) { return {txn, kTraceTables, ""}; }

[[noreturn]] void throw_unknown(Sequence sequence, std::string_view param) {
  throw Error(reason::trace, fmt::format("this run has no trace {}", sequence),
              {{"param", param}, {"sequence", sequence}});
}

}  // namespace

Version record(Transaction& txn, std::string_view type, const Value& metadata,
               std::optional<Sequence> parent) {
  txn.require_writable();
  Stream stream = stream_of(txn);
  if (parent && (*parent == 0 || *parent > stream.last())) throw_unknown(*parent, "parent");
  const Sequence sequence = stream.append({.number = parent.value_or(0), .label = type}, metadata);
  if (parent) link_trace(txn, *parent, sequence);
  return {VersionType::Sequence, sequence};
}

std::optional<Versioned> get(Transaction& txn, Sequence sequence) {
  const RecordRef found = stream_of(txn).get(sequence);
  return found ? std::optional(versioned(found)) : std::nullopt;
}

std::vector<Versioned> range(Transaction& txn, const RangeQuery& query) {
  return stream_of(txn).range(query);
}

std::vector<Node> tree(Transaction& txn, Sequence root) {
  Stream stream = stream_of(txn);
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
  return nodes;
}

}  // namespace strata::traces
