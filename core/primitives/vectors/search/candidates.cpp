#include "core/primitives/vectors/search/candidates.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

namespace strata::search {
namespace {

constexpr std::size_t kDefaultEf = 128;
constexpr std::size_t kSampleSize = 64;
// Beside a walk's visit to a node: what a scan spends on refusing one, and on measuring one.
constexpr double kCostOfRefusing = 0.04;
constexpr double kCostOfMeasuring = 0.4;
// So many nodes are fetched from memory at once.
constexpr std::size_t kScanBatch = 16;

void scan(const VectorIndex& index, NodeId first, Codes::Code query, std::size_t k, Accept accept,
          std::vector<Candidate>& into) {
  const Codes& codes = index.codes();
  const std::size_t before = into.size();
  // The k lowest upper bounds. A node whose lower bound is beyond them all is out.
  std::priority_queue<double> uppers;
  const auto is_out = [&](double lower) { return uppers.size() == k && lower > uppers.top(); };
  std::vector<NodeId> batch;
  for (NodeId next = first; next < index.nodes().size(); batch.clear()) {
    for (; next < index.nodes().size() && batch.size() < kScanBatch; ++next) {
      if (!accept(next)) continue;
      codes.prefetch(next);
      batch.push_back(next);
    }
    for (const NodeId node : batch) {
      const Bounds bounds = codes.bounds(query, codes[node], codes.estimate(query, codes[node]));
      if (is_out(bounds.lower)) continue;
      into.push_back({bounds.lower, &index, node});
      uppers.push(bounds.upper);
      if (uppers.size() > k) uppers.pop();
    }
  }
  const auto out = std::ranges::remove_if(into.begin() + static_cast<std::ptrdiff_t>(before), into.end(),
                                          is_out, &Candidate::lower);
  into.erase(out.begin(), out.end());
}

double sample_share(std::size_t nodes, Accept accept) {
  // Steps of the golden ratio spread evenly, and fall in with no pattern in the data.
  constexpr std::uint64_t kGolden = 0x9E3779B9;
  std::size_t accepted = 0;
  for (std::uint64_t i = 1; i <= kSampleSize; ++i) {
    accepted += accept(static_cast<NodeId>((i * kGolden & 0xFFFFFFFFU) * nodes >> 32U)) ? 1 : 0;
  }
  return static_cast<double>(accepted) / kSampleSize;
}

// A walk steers by the estimates alone, which fails where neighbours lie closer than the codes can tell.
bool is_too_coarse(const VectorIndex& index, Codes::Code query, const std::vector<Neighbour>& found) {
  const auto bounds_of = [&](const Neighbour& each) {
    return index.codes().bounds(query, index.codes()[each.node], each.estimate);
  };
  const Bounds farthest = bounds_of(found.front());
  const Bounds nearest = bounds_of(std::ranges::min(found, std::less()));
  const double spread = farthest.upper - nearest.upper;
  const double worst_error = farthest.upper - farthest.lower;
  // A product has no zero to measure the error against, so the test is stricter.
  if (index.id().shape.metric == Metric::Dot) return spread < worst_error / 2;
  // The errors of many components mostly cancel.
  const double likely_error = worst_error / std::sqrt(static_cast<double>(index.id().shape.dim));
  return spread < 2 * likely_error || farthest.upper > 4 * farthest.lower;
}

// Nothing where a scan does better.
std::optional<std::vector<Neighbour>> walk(const VectorIndex& index, Codes::Code query, const Plan& plan,
                                           Accept accept) {
  const Graph* graph = index.graph();
  if (!graph || plan.exact) return std::nullopt;
  std::optional<std::vector<Neighbour>> found;
  if (plan.ef) {
    found = graph->search(query, std::max(*plan.ef, plan.k), accept, std::numeric_limits<std::size_t>::max());
  } else if (index.id().shape.metric != Metric::Dot || index.codes().is_of_one_length()) {
    // Under dot, few links lead to a vector that is shorter than the rest.
    const double share = plan.is_selective ? sample_share(graph->size(), accept) : 1;
    // Passing over refused nodes widens a walk by itself.
    const std::size_t ef = std::max(2 * plan.k, static_cast<std::size_t>(kDefaultEf * share));
    const std::size_t max_visits = static_cast<std::size_t>(static_cast<double>(graph->size()) *
                                                            (kCostOfRefusing + share * kCostOfMeasuring));
    // A walk that has to give up is time lost, so it must promise a good gain.
    if (share == 0 || 2 * Graph::visits_for(ef, share) > static_cast<double>(max_visits)) return std::nullopt;
    found = graph->search(query, ef, accept, max_visits);
    if (found && !found->empty() && is_too_coarse(index, query, *found)) return std::nullopt;
  }
  // The rest may lie where no link leads.
  return found && found->size() >= plan.k ? found : std::nullopt;
}

}  // namespace

void find_candidates(const VectorIndex& index, Codes::Code query, const Plan& plan, Accept accept,
                     std::vector<Candidate>& into) {
  const std::optional<std::vector<Neighbour>> found = walk(index, query, plan, accept);
  if (found) {
    const Codes& codes = index.codes();
    for (const auto& [estimate, node] : *found)
      into.push_back({codes.bounds(query, codes[node], estimate).lower, &index, node});
  }
  scan(index, found ? static_cast<NodeId>(index.graph()->size()) : 0, query, plan.k, accept, into);
}

}  // namespace strata::search
