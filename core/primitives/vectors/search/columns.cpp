#include "core/primitives/vectors/search/columns.hpp"

#include <limits>

namespace strata::search {
namespace {

constexpr std::size_t kMaxColumns = 32;
constexpr std::size_t kMaxSharedBytes = 64;

}  // namespace

Columns::ValueId Columns::Column::id_of(std::string_view value) {
  if (value.size() > kMaxSharedBytes) return kUnshared;
  const auto found = known.find(absl::string_view(value.data(), value.size()));
  if (found != known.end()) return found->second;
  if (known.size() == std::numeric_limits<ValueId>::max()) return kUnshared;
  return known.emplace(value, static_cast<ValueId>(known.size() + 1)).first->second;
}

Columns::View Columns::of(const std::string& field, std::size_t nodes,
                          absl::FunctionRef<std::string_view(NodeId)> value_of) {
  const MutexLock lock(mutex_);
  if (columns_.size() == kMaxColumns && !columns_.contains(field)) return {};
  Column& column = columns_[field];
  // Nodes are only added while there is no reader, so this moves nothing that another reader holds.
  while (column.ids.size() < nodes)
    column.ids.push_back(column.id_of(value_of(static_cast<NodeId>(column.ids.size()))));
  return {column.ids, column.known.size() + 1};
}

void Columns::unshare(NodeId node) {
  const MutexLock lock(mutex_);
  for (auto& [field, column] : columns_) {
    if (node < column.ids.size()) column.ids[node] = kUnshared;
  }
}

std::size_t Columns::bytes() const {
  const MutexLock lock(mutex_);
  std::size_t bytes = 0;
  for (const auto& [field, column] : columns_) {
    bytes += column.ids.capacity() * sizeof(ValueId) +
             column.known.capacity() * sizeof(decltype(column.known)::value_type);
  }
  return bytes;
}

}  // namespace strata::search
