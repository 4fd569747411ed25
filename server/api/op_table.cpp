#include "server/api/op_table.hpp"

#include <algorithm>

#include "server/api/common_params.hpp"

namespace strata::server {
namespace {

ParamList all_params(const OpRow& row) {
  ParamList params = row.params;
  if (row.scope == Scope::Data || row.scope == Scope::Run) params.emplace_back(kRunId);
  if (row.scope == Scope::Data) params.insert(params.end(), {kTxn, kSchema});
  if (row.scope == Scope::Data && !row.flags.writes) params.insert(params.end(), {kAt, kAsOf});
  if (row.scope != Scope::Server && row.flags.writes) params.emplace_back(kIdempotencyKey);
  return params;
}

// A row that fails this could let a confined token past its prefixes.
bool names_its_resource(const Op& op) {
  const auto is_declared = [&](const Param& param) { return op.signature.declares(param); };
  if (!std::ranges::all_of(op.keys, is_declared)) return false;
  switch (op.permission.resource) {
    case Resource::Keys: return !op.keys.empty();
    case Resource::Named:
    case Resource::Binding:
    case Resource::Steps:
    case Resource::RunAndName: return op.permission.param && is_declared(*op.permission.param);
    default: return true;
  }
}

}  // namespace

OpTable::OpTable(const std::vector<OpFamily>& families) {
  for (const OpFamily& family : families) {
    for (OpRow row : family.rows) {
      add(family, row);
      row.name = row.alias;
      if (!row.name.empty()) add(family, row);
    }
  }
  for (const Op& op : listed_) by_name_.emplace(op.name, &op);
  STRATA_ASSERT(by_name_.size() == listed_.size() && listed_.size() <= kMaxListed);
}

void OpTable::add(const OpFamily& family, OpRow row) {
  Signature signature(row.name, all_params(row));
  protocol::OpSpec spec{row.name,   row.summary,      signature.specs(), row.shape,
                        row.result, row.flags.writes, row.versioned_twin};
  const auto index = family.for_peers ? std::nullopt : std::optional(listed_.size());
  Op op{std::move(row), this, index, family.primitive, std::move(signature), std::move(spec)};
  STRATA_ASSERT(names_its_resource(op));
  for (const Param& key : op.keys) {
    const auto is_same = [&](const Param& other) { return other.slot == key.slot; };
    if (op.permission.resource == Resource::Keys && std::ranges::none_of(key_params_, is_same))
      key_params_.emplace_back(key);
  }
  (family.for_peers ? for_peers_ : listed_).push_back(std::move(op));
}

const Op* OpTable::find(std::string_view name) const {
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? nullptr : found->second;
}

const Op& OpTable::require(std::string_view name) const {
  if (const Op* op = find(name)) return *op;
  throw Error(reason::unknown_op,
              "there is no op " + in_quotes(name) + "; system.capabilities lists them all", {{"op", name}});
}

const Op& OpTable::require_for_peer(std::string_view name) const {
  const auto found = std::ranges::find(for_peers_, name, &Op::name);
  return found == for_peers_.end() ? require(name) : *found;
}

}  // namespace strata::server
