#include "server/api/op_table.hpp"

#include <absl/container/flat_hash_map.h>

#include <array>

#include "server/dispatch/rows.hpp"

namespace strata::server {
namespace {

protocol::OpSpec spec_of(const Op& op) {
  protocol::OpSpec spec{op.name,   op.summary,       op.params,        op.shape,
                        op.result, op.demand.writes, op.versioned_twin};
  if (op.scope == Scope::Data || op.scope == Scope::Run) spec.params.push_back(kRunId);
  if (op.scope == Scope::Data) {
    spec.params.push_back(optional("txn", Type::String, "Run inside this transaction, in its run."));
    spec.params.push_back(kSchema);
  }
  if (op.scope == Scope::Data && !op.demand.writes) {
    spec.params.push_back(optional("at", Type::Version, "Read the run as it was just after this TxnId."));
    spec.params.push_back(optional("as_of", Type::Int, "Read the run as it was at this timestamp."));
  }
  if (op.scope != Scope::Server && op.demand.writes) spec.params.push_back(kIdempotencyKey);
  return spec;
}

struct Table {
  Table() {
    for (const auto family :
         {kv_ops, document_ops, state_ops, event_ops, trace_ops, vector_ops, transaction_ops, run_ops,
          export_ops, history_ops, change_ops, schema_ops, system_ops, cluster_ops}) {
      for (const Op& op : family()) entries.push_back({op, spec_of(op), primitive_named(family_of(op.name))});
    }
    listed = entries.size();
    for (const Op& op : peer_ops()) entries.push_back({op, spec_of(op)});
    for (const Entry& entry : std::span(entries).first(listed)) by_name.emplace(entry.op.name, &entry);
  }

  std::vector<Entry> entries;
  std::size_t listed = 0;
  absl::flat_hash_map<std::string_view, const Entry*> by_name;
};

const Table& table() {
  static const Table ops;
  return ops;
}

}  // namespace

std::span<const Entry> all_ops() { return std::span(table().entries).first(table().listed); }

const Entry* find_op(std::string_view name) {
  const auto& by_name = table().by_name;
  const auto found = by_name.find(name);
  return found == by_name.end() ? nullptr : found->second;
}

const protocol::OpSpec* find_spec(std::string_view name) {
  const Entry* entry = find_op(name);
  return entry ? &entry->spec : nullptr;
}

std::string_view family_of(std::string_view op) {
  if (constexpr std::string_view kSubstrate = "substrate."; op.starts_with(kSubstrate))
    op.remove_prefix(kSubstrate.size());
  return op.substr(0, op.find('.'));
}

const Entry& require_op(std::string_view name) {
  if (const Entry* entry = find_op(name)) return *entry;
  throw Error(reason::unknown_op,
              "there is no op " + in_quotes(name) + "; system.capabilities lists them all", {{"op", name}});
}

const Entry& require_op_for_peer(std::string_view name) {
  for (const Entry& entry : std::span(table().entries).subspan(table().listed)) {
    if (entry.op.name == name) return entry;
  }
  return require_op(name);
}

Demand demand_of(const Op& op, const Object& params) {
  return op.demand_of ? op.demand_of(params) : op.demand;
}

std::string_view name_of(protocol::ParamType type) {
  constexpr std::array<std::string_view, 9> kNames{"Value",  "Bool",  "Int",     "String", "Strings",
                                                   "Object", "Array", "Version", "Vector"};
  return kNames.at(static_cast<std::size_t>(type));
}

}  // namespace strata::server
