// An index only nominates. Every hit is the record that a get would return, at its true distance.
#include <algorithm>

#include "core/model/growth.hpp"
#include "core/primitives/vectors/components.hpp"
#include "core/primitives/vectors/search/candidates.hpp"
#include "core/primitives/vectors/search/filter.hpp"
#include "core/primitives/vectors/search/kernels.hpp"
#include "core/primitives/vectors/search/layers.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "core/vectors.hpp"

namespace strata::vectors {
namespace {

using namespace search;

constexpr std::int64_t kDefaultK = 10;
constexpr std::int64_t kMaxEf = 1'000'000;

// The k nearest of the records that it is shown.
class Ranking {
 public:
  Ranking(std::span<const float> query, Metric metric, std::size_t k)
      : query_(query), metric_(metric), k_(k) {}

  // Whether nothing at this distance or more can enter.
  bool is_closed_to(double distance) const { return best_.size() == k_ && distance > best_.front().distance; }

  void consider(const RecordRef& record) {
    const std::string_view components = payload_of(*record).label;
    // Only a read of a trimmed past, which is about to fail, can find another dimension.
    if (components.size() != query_.size_bytes()) return;
    expect_growth(record->payload().size());
    best_.push_back({distance_between(query_, components_from(components), metric_), record});
    std::ranges::push_heap(best_, is_nearer);
    if (best_.size() <= k_) return;
    std::ranges::pop_heap(best_, is_nearer);
    best_.pop_back();
  }

  std::vector<Hit> take_hits(const TableSpec& spec) {
    std::ranges::sort_heap(best_, is_nearer);
    std::vector<Hit> hits;
    hits.reserve(best_.size());
    for (const auto& [distance, record] : best_) {
      hits.push_back({std::string(spec.user_key_in(record->key())), distance,
                      Datum(spec, record, payload_of(*record).packed)});
    }
    return hits;
  }

 private:
  struct Ranked {
    double distance;
    RecordRef record;
  };

  static bool is_nearer(const Ranked& a, const Ranked& b) {
    return std::pair(a.distance, a.record->key()) < std::pair(b.distance, b.record->key());
  }

  std::span<const float> query_;
  Metric metric_;
  std::size_t k_;
  // A heap, with the farthest in front.
  std::vector<Ranked> best_;
};

// Reads the candidates' records, the most promising first, until the rest cannot be among the nearest.
void rank(const Transaction& txn, const std::string& scope, std::vector<Candidate> candidates,
          Ranking& ranking) {
  std::ranges::sort(candidates, {}, &Candidate::lower);
  std::string key;
  RecordRef fetched;
  for (const auto& [lower, index, node] : candidates) {
    if (ranking.is_closed_to(lower)) break;
    key.assign(scope).append(index->key_of(index->nodes()[node]));
    RecordRef record = txn.committed(kVectorsTable, key, storage::kNewest);
    if (!holds_value(record)) continue;
    // Each is measured one iteration late, by when its components have come from memory.
    prefetch_bytes(record->payload().data(), record->payload().size());
    if (fetched) ranking.consider(fetched);
    fetched = std::move(record);
  }
  if (fetched) ranking.consider(fetched);
}

Plan plan_for(const Query& query, const Limits& limits) {
  const auto max_k = static_cast<std::int64_t>(limits.search_hits);
  const std::int64_t k = query.k.value_or(std::min(kDefaultK, max_k));
  check_range(k, "k", 1, max_k);
  if (query.ef) check_range(*query.ef, "ef", 1, kMaxEf);
  return {static_cast<std::size_t>(k), query.exact, query.ef};
}

}  // namespace

std::vector<Hit> search(Transaction& txn, std::string_view collection, const Query& query) {
  Plan plan = plan_for(query, txn.limits());
  const Object no_filter;
  Filter filter(query.filter ? *query.filter : no_filter, query.view);
  const Collection shape = require_collection(txn, collection);
  check_vector(query.vector, shape, txn.limits());
  Codes query_code(shape);
  query_code.add(query.vector);

  const Layers layers(txn, collection, shape);
  Ranking ranking(query.vector, shape.metric, plan.k);
  layers.visit_unindexed([&](std::string_view /*key*/, const RecordRef& record) {
    if (filter.matches(payload_of(*record).packed)) ranking.consider(record);
  });

  std::vector<Candidate> candidates;
  for (const Layer* layer : layers.indexed()) {
    const VectorIndex& index = *layer->index;
    plan.is_selective = !filter.is_empty() || layer->indexed < index.absorbed();
    const bool shows_all = layers.shows_all(*layer);
    filter.prepare_for(index);
    const auto accept = [&](NodeId node) {
      return (filter.is_empty() || filter.matches_node(node)) &&
             (shows_all || layers.shows(*layer, index.nodes()[node]));
    };
    find_candidates(index, query_code[0], plan, accept, candidates);
  }

  const std::string scope = scope_of_collection(collection);
  rank(txn, scope, std::move(candidates), ranking);
  return ranking.take_hits(txn.tables()[kVectorsTable]);
}

std::vector<CollectionInfo> collections(Transaction& txn) {
  std::vector<CollectionInfo> all;
  txn.scan(kCollectionsTable, {}, [&](const RecordRef& record) {
    const Collection shape = collection_of(*record);
    all.push_back({std::string(record->key()), shape.dim, shape.metric});
    return true;
  });
  for (CollectionInfo& info : all) {
    const Layers layers(txn, info.collection, {info.dim, info.metric});
    layers.visit_unindexed([&](std::string_view /*key*/, const RecordRef& /*record*/) { ++info.count; });
    for (const Layer* layer : layers.indexed()) {
      info.count += std::ranges::count_if(layer->index->nodes(),
                                          [&](const auto& node) { return layers.shows(*layer, node); });
    }
  }
  return all;
}

}  // namespace strata::vectors
