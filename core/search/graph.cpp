#include "core/search/graph.hpp"

#include <absl/cleanup/cleanup.h>

// Its own kernels are chosen when it is compiled, and are not used.
#define NO_MANUAL_VECTORIZATION
#include <hnswlib/hnswlib.h>

#include <algorithm>
#include <array>

namespace strata::search {
namespace {

constexpr std::size_t kLinks = 16;
constexpr std::size_t kBuildEffort = 200;
constexpr std::size_t kFirstCapacity = 8192;
// After so many visits, the share of accepted nodes around the query is known well enough to give up on.
constexpr std::size_t kVisitsToJudgeBy = 64;

// All that hnswlib stores of a node is its number, so the codes are kept once.
class NumberedCodes final : public hnswlib::SpaceInterface<double> {
 public:
  explicit NumberedCodes(const Codes& codes) : codes_(&codes) {}

  std::size_t get_data_size() override { return sizeof(NodeId); }
  hnswlib::DISTFUNC<double> get_dist_func() override { return estimate; }
  void* get_dist_func_param() override { return this; }

 private:
  static double estimate(const void* a, const void* b, const void* self) {
    const Codes& codes = *static_cast<const NumberedCodes*>(self)->codes_;
    return codes.estimate(codes[*static_cast<const NodeId*>(a)], codes[*static_cast<const NodeId*>(b)]);
  }

  const Codes* codes_;
};

bool is_farther(const Neighbour& a, const Neighbour& b) { return b < a; }

}  // namespace

struct Graph::Hnsw {
  explicit Hnsw(const Codes& codes) : space(codes), index(&space, kFirstCapacity, kLinks, kBuildEffort) {}
  Hnsw(const Codes& codes, const std::string& file) : space(codes), index(&space, file) {}

  NumberedCodes space;
  hnswlib::HierarchicalNSW<double> index;
};

Graph::Graph(const Codes& codes) : codes_(codes), hnsw_(std::make_unique<Hnsw>(codes)) {}

Graph::Graph(const Codes& codes, const std::filesystem::path& file)
    : codes_(codes), hnsw_(std::make_unique<Hnsw>(codes, file.string())) {}

Graph::~Graph() = default;

std::size_t Graph::size() const { return hnsw_->index.cur_element_count; }

std::size_t Graph::bytes() const {
  // For each node hnswlib also keeps a mutex, a hash table's entry and a few numbers.
  constexpr std::size_t kBesideLinks = sizeof(std::mutex) + 64;
  const auto& index = hnsw_->index;
  return index.max_elements_ * (index.size_data_per_element_ + kBesideLinks) +
         index.link_list_update_locks_.size() * sizeof(std::mutex);
}

void Graph::grow() {
  auto& index = hnsw_->index;
  if (size() == index.max_elements_) index.resizeIndex(size() + size() / 2);
  const auto node = static_cast<NodeId>(size());
  index.addPoint(&node, node);
}

void Graph::save(const std::filesystem::path& file) const { hnsw_->index.saveIndex(file.string()); }

double Graph::visits_for(std::size_t ef, double share) {
  constexpr double kVisitsForEachFound = 8;
  return kVisitsForEachFound * static_cast<double>(ef) / share;
}

std::span<const NodeId> Graph::links_of(NodeId node, int level) const {
  hnswlib::linklistsizeint* list = hnsw_->index.get_linklist_at_level(node, level);
  return {list + 1, hnsw_->index.getListCount(list)};
}

Neighbour Graph::descend(Codes::Code query) const {
  const NodeId entry = hnsw_->index.enterpoint_node_;
  Neighbour best{codes_.estimate(query, codes_[entry]), entry};
  for (int level = hnsw_->index.maxlevel_; level > 0;) {
    const NodeId from = best.node;
    for (const NodeId node : links_of(from, level)) codes_.prefetch(node);
    for (const NodeId node : links_of(from, level))
      best = std::min(best, {codes_.estimate(query, codes_[node]), node});
    if (best.node == from) --level;
  }
  return best;
}

std::optional<std::vector<Neighbour>> Graph::search(Codes::Code query, std::size_t ef, Accept accept,
                                                    std::size_t most_visits) const {
  hnswlib::VisitedList* visited = hnsw_->index.visited_list_pool_->getFreeVisitedList();
  const absl::Cleanup give_back = [&] { hnsw_->index.visited_list_pool_->releaseVisitedList(visited); };
  const auto is_first_visit = [&](NodeId node) {
    return std::exchange(visited->mass[node], visited->curV) != visited->curV;
  };

  // Both are heaps: the nearest of the frontier is in front, and the farthest of the found.
  std::vector<Neighbour> frontier;
  std::vector<Neighbour> found;
  const auto consider = [&](const Neighbour& next) {
    if (found.size() == ef && !(next < found.front())) return;
    frontier.push_back(next);
    std::ranges::push_heap(frontier, is_farther);
    if (!accept(next.node)) return;
    found.push_back(next);
    std::ranges::push_heap(found, std::less());
    if (found.size() <= ef) return;
    std::ranges::pop_heap(found, std::less());
    found.pop_back();
  };
  const Neighbour start = descend(query);
  is_first_visit(start.node);
  consider(start);

  std::array<NodeId, 2 * kLinks> fresh{};
  for (std::size_t visits = 0;
       !frontier.empty() && (found.size() < ef || !(found.front() < frontier.front()));) {
    std::ranges::pop_heap(frontier, is_farther);
    const auto end =
        std::ranges::copy_if(links_of(frontier.back().node, 0), fresh.begin(), is_first_visit).out;
    frontier.pop_back();
    // Fetching them all first lets the memory work on several at once.
    const std::span<const NodeId> nodes(fresh.begin(), end);
    for (const NodeId node : nodes) codes_.prefetch(node);
    for (const NodeId node : nodes) consider({codes_.estimate(query, codes_[node]), node});

    visits += nodes.size();
    const double share = static_cast<double>(found.size() + 1) / static_cast<double>(visits + 1);
    const bool is_hopeless = found.size() < ef && visits >= kVisitsToJudgeBy &&
                             visits_for(ef, share) > static_cast<double>(most_visits);
    if (visits > most_visits || is_hopeless) return std::nullopt;
  }
  return found;
}

}  // namespace strata::search
