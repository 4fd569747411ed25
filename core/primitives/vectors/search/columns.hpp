// For a field that filters ask about: which of an index's nodes have the same value there. A search then
// judges each distinct value once, where it would decode every node's metadata. Any reader of the index may
// use it.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>

#include <map>
#include <span>

#include "base/mutex.hpp"
#include "core/primitives/vectors/search/codes.hpp"

namespace strata::search {

class Columns {
 public:
  using ValueId = std::uint16_t;
  // Of a value that is too long, or one too many, to be numbered.
  static constexpr ValueId kUnshared = 0;

  struct View {
    // One for each node. Empty if the index has as many columns as it keeps.
    std::span<const ValueId> ids;
    // Above every one of them.
    std::size_t id_end = 0;
  };

  // The view lasts as long as the caller's lock on the index. `value_of` gives a node's packed value, or
  // nothing at all where the field is missing.
  View of(const std::string& field, std::size_t nodes, absl::FunctionRef<std::string_view(NodeId)> value_of);
  // For a node whose metadata has changed.
  void unshare(NodeId node);
  std::size_t bytes() const;

 private:
  struct Column {
    std::vector<ValueId> ids;
    absl::flat_hash_map<std::string, ValueId> known;

    ValueId id_of(std::string_view value);
  };

  mutable Mutex mutex_;
  std::map<std::string, Column> columns_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace strata::search
