#include "core/primitives/vectors/search/layers.hpp"

#include "core/primitives/vectors/search/absorb.hpp"
#include "core/primitives/vectors/search/registry.hpp"
#include "core/txn/low_watermark.hpp"
#include "core/txn/txn_manager.hpp"
#include "storage/cursor.hpp"

namespace strata::search {

Layers::Layers(Transaction& txn, std::string_view collection, Collection shape)
    : txn_(txn), scope_(scope_of_collection(collection)) {
  const storage::KeyRange range = storage::KeyRange::with_prefix(scope_);
  txn.depend_on(kVectorsTable, range);
  if (txn.past()) txn.past()->note_scan(txn.tables()[kVectorsTable]);
  for (RecordRef& own : txn.own_writes(kVectorsTable, range)) {
    if (layers_.empty()) layers_.emplace_back();
    layers_.back().loose.emplace(own->key().substr(scope_.size()), own);
  }
  const std::vector<storage::Ancestor> levels = levels_of(txn.run());
  for (const storage::Ancestor& level : levels) {
    // Otherwise it has been dropped since, and nothing from there or beyond shows.
    if (!had_collection(txn, collection, shape, level.upto)) return;
    add_layer({level.branch, std::string(collection), shape}, level, &level == &levels.back());
  }
}

void Layers::add_layer(const IndexId& id, const storage::Ancestor& level, bool is_last) {
  const storage::Store& store = txn_.store();
  Registry& registry = txn_.manager().service<Registry>();
  Layer layer{.version = std::min(level.upto, txn_.snapshot())};
  if (layer.version <= level.branch) return;

  auto [index, quiet_through] = registry.find(id);
  if (index) {
    layer.lock = index->read_lock();
    layer.indexed = std::min(layer.version, index->absorbed());
    const auto loosen = [&](std::string_view key, TxnId /*version*/) {
      layer.loose.emplace(key, RecordRef());
    };
    if (index->covers(layer.version) &&
        visit_changes(store, id, std::max(layer.indexed, quiet_through), layer.version, loosen)) {
      for (auto& [key, record] : layer.loose) record = row_of(store, id, key, layer.version);
      layer.index = std::move(index);
      layers_.push_back(std::move(layer));
      return;
    }
    layer.lock = {};
    layer.loose.clear();
  }
  // A fork reads that commit for good, but any other past is not worth an index.
  registry.ask_for(id, layer.version == level.upto ? level.upto : storage::kNewest);
  if (is_last) {
    unindexed_root_ = {level.branch, layer.version};
    return;
  }
  storage::Cursor rows(store, space_of(level.branch, kVectorsTable), storage::KeyRange::with_prefix(scope_),
                       layer.version);
  while (const RecordRef row = rows.next()) layer.loose.emplace(row->key().substr(scope_.size()), row);
  layers_.push_back(std::move(layer));
}

std::vector<const Layer*> Layers::indexed() const {
  std::vector<const Layer*> found;
  for (const Layer& layer : layers_) {
    if (layer.index) found.push_back(&layer);
  }
  return found;
}

bool Layers::is_hidden(std::string_view key, const Layer* behind) const {
  for (const Layer& layer : layers_) {
    if (&layer == behind) break;
    if (layer.has_row(key)) return true;
  }
  return false;
}

bool Layers::shows_all(const Layer& layer) const {
  return &layer == &layers_.front() && layer.loose.empty() && layer.index->is_all_current_at(layer.indexed);
}

bool Layers::shows(const Layer& layer, const VectorIndex::Node& node) const {
  if (!node.is_current_at(layer.indexed)) return false;
  if (&layer == &layers_.front() && layer.loose.empty()) return true;
  const std::string_view key = layer.index->key_of(node);
  return !layer.loose.contains(key) && !is_hidden(key, &layer);
}

void Layers::visit_unindexed(RecordVisitor visit) const {
  for (const Layer& layer : layers_) {
    for (const auto& [key, record] : layer.loose) {
      if (holds_value(record) && !is_hidden(key, &layer)) visit(key, record);
    }
  }
  if (!unindexed_root_) return;
  storage::Cursor rows(txn_.store(), space_of(unindexed_root_->branch, kVectorsTable),
                       storage::KeyRange::with_prefix(scope_), unindexed_root_->upto);
  while (const RecordRef row = rows.next()) {
    const std::string_view key = row->key().substr(scope_.size());
    if (holds_value(row) && !is_hidden(key, nullptr)) visit(key, row);
  }
}

}  // namespace strata::search
