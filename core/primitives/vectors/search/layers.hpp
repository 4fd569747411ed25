// One collection as one transaction sees it: layers from the nearest to the farthest, each hiding the keys
// that it has from those behind. The transaction's own writes come first, and then a layer for each branch of
// the lineage. One thread at a time.
#pragma once

#include <deque>
#include <map>

#include "core/primitives/vectors/search/vector_index.hpp"

namespace strata::search {

struct Layer {
  // The last commit that shows, and the last that the index may be asked about.
  TxnId version = 0;
  TxnId indexed = 0;
  std::shared_ptr<const VectorIndex> index;
  std::shared_lock<SharedMutex> lock;
  // What the index has not absorbed, which hides its nodes. A null record is a deletion too.
  std::map<std::string, RecordRef, std::less<>> loose;

  bool has_row(std::string_view key) const {
    return loose.contains(key) || (index && index->has_row(key, indexed));
  }
};

class Layers {
 public:
  using RecordVisitor = absl::FunctionRef<void(std::string_view key, const RecordRef&)>;

  // Makes the transaction depend on the whole collection.
  Layers(Transaction& txn, std::string_view collection, Collection shape);

  // Those that have an index.
  std::vector<const Layer*> indexed() const;
  // Whether a node of the layer's index is a vector that the transaction sees.
  bool shows(const Layer& layer, const VectorIndex::Node& node) const;
  bool shows_all(const Layer& layer) const;
  // Visits the vectors that the transaction sees and no index has.
  void visit_unindexed(RecordVisitor visit) const;

 private:
  void add_layer(const IndexId& id, const storage::Ancestor& level, bool is_last);
  bool is_hidden(std::string_view key, const Layer* behind) const;

  Transaction& txn_;
  std::string scope_;
  std::deque<Layer> layers_;
  // The last layer, if it has no index. It may be too large to hold, and hides nothing.
  std::optional<storage::Ancestor> unindexed_root_;
};

}  // namespace strata::search
