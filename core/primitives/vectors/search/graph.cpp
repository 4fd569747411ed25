#include "core/primitives/vectors/search/graph.hpp"

#include <absl/cleanup/cleanup.h>
#include <absl/container/flat_hash_map.h>

// Its own kernels are chosen when it is compiled, and are not used.
#define NO_MANUAL_VECTORIZATION
#include <hnswlib/hnswlib.h>

#include <algorithm>
#include <array>

#include "core/primitives/vectors/search/graph_file.hpp"

namespace strata::search {
namespace {

// After so many visits, the share of accepted nodes around the query is known well enough to give up on.
constexpr std::size_t kVisitsToJudgeBy = 64;

bool is_farther(const Neighbour& a, const Neighbour& b) { return b < a; }

}  // namespace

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

struct Graph::Hnsw {
  explicit Hnsw(const Codes& codes) : space(codes), index(&space, kFirstCapacity, kLinks, kBuildEffort) {}
  Hnsw(const Codes& codes, const std::string& file) : space(codes), index(&space, file) {}

  NumberedCodes space;
  hnswlib::HierarchicalNSW<double> index;
  absl::flat_hash_map<std::size_t, Vertex> by_hash_of_code;
};

Graph::Graph(const Codes& codes) : codes_(codes), hnsw_(std::make_unique<Hnsw>(codes)) {}

Graph::Graph(const Codes& codes, const std::filesystem::path& file, Accept has_own_code)
    : codes_(codes), hnsw_(std::make_unique<Hnsw>(codes, file.string())) {
  while (first_copy_.size() < hnsw_->index.cur_element_count) {
    if (size() == codes.size()) throw std::runtime_error("the graph has more vertices than there are codes");
    const auto node = static_cast<NodeId>(size());
    if (has_own_code(node)) {
      place_next();
    } else if (hnsw_->index.getExternalLabel(static_cast<Vertex>(first_copy_.size())) == node) {
      // No node may become its copy: its links are those of another code.
      add_vertex(node);
    } else {
      next_copy_.push_back(0);
    }
  }
  for (Vertex vertex = 0; vertex < first_copy_.size(); ++vertex) {
    const auto* node = reinterpret_cast<const NodeId*>(hnsw_->index.getDataByInternalId(vertex));
    if (*node != first_copy_[vertex] || hnsw_->index.getExternalLabel(vertex) != *node)
      throw std::runtime_error("the graph is of other codes");
  }
}

Graph::~Graph() = default;

std::size_t Graph::bytes() const {
  // For each node hnswlib also keeps a mutex, a hash table's entry and a few numbers.
  constexpr std::size_t kBesideLinks = sizeof(std::mutex) + 96;
  const auto& index = hnsw_->index;
  return index.max_elements_ * (index.size_data_per_element_ + kBesideLinks) +
         index.link_list_update_locks_.size() * sizeof(std::mutex);
}

void Graph::add_vertex(NodeId node) {
  first_copy_.push_back(node);
  next_copy_.push_back(0);
}

bool Graph::place_next() {
  const auto node = static_cast<NodeId>(size());
  const std::string_view code = codes_.text_of(node);
  const auto [known, is_new] = hnsw_->by_hash_of_code.try_emplace(std::hash<std::string_view>()(code),
                                                                  static_cast<Vertex>(first_copy_.size()));
  if (is_new || codes_.text_of(first_copy_[known->second]) != code) {
    add_vertex(node);
    return true;
  }
  next_copy_.push_back(std::exchange(next_copy_[first_copy_[known->second]], node));
  return false;
}

void Graph::grow() {
  if (!place_next()) return;
  auto& index = hnsw_->index;
  if (index.cur_element_count == index.max_elements_) index.resizeIndex(index.max_elements_ * 3 / 2);
  index.addPoint(&first_copy_.back(), first_copy_.back());
}

void Graph::save(const std::filesystem::path& file) const { hnsw_->index.saveIndex(file.string()); }

std::optional<NodeId> Graph::nearest_stand_in(Vertex vertex,
                                              std::span<const std::optional<NodeId>> known) const {
  std::optional<Neighbour> nearest;
  for (const Vertex link : links_of(vertex, 0)) {
    if (!known[link]) continue;
    const Neighbour next{codes_.estimate(code_of(vertex), codes_[*known[link]]), *known[link]};
    nearest = std::min(nearest.value_or(next), next);
  }
  return nearest ? std::optional(nearest->node) : std::nullopt;
}

std::vector<NodeId> Graph::stand_ins(Accept is_kept, NodeId any_kept) const {
  std::vector<std::optional<NodeId>> of_vertex(first_copy_.size());
  std::vector<Vertex> lacking;
  for (Vertex vertex = 0; vertex < of_vertex.size(); ++vertex) {
    if (accepts_any(vertex, is_kept)) {
      of_vertex[vertex] = first_copy_[vertex];
    } else {
      lacking.push_back(vertex);
    }
  }
  const auto finds_one = [&](Vertex vertex) {
    of_vertex[vertex] = nearest_stand_in(vertex, of_vertex);
    return of_vertex[vertex].has_value();
  };
  // Each round reaches further into a region that is all trimmed.
  while (std::erase_if(lacking, finds_one) > 0) {
  }
  std::vector<NodeId> of_node(size(), any_kept);
  for (Vertex vertex = 0; vertex < of_vertex.size(); ++vertex) {
    NodeId node = first_copy_[vertex];
    const bool keeps_code = of_vertex[vertex] == node;
    do {
      of_node[node] = keeps_code ? node : of_vertex[vertex].value_or(any_kept);
      node = next_copy_[node];
    } while (node != 0);
  }
  return of_node;
}

double Graph::visits_for(std::size_t ef, double share) {
  constexpr double kVisitsForEachFound = 8;
  return kVisitsForEachFound * static_cast<double>(ef) / share;
}

bool Graph::accepts_any(Vertex vertex, Accept accept) const {
  NodeId node = first_copy_[vertex];
  while (!accept(node)) {
    node = next_copy_[node];
    if (node == 0) return false;
  }
  return true;
}

std::vector<Neighbour> Graph::nodes_of(const std::vector<Neighbour>& vertices, Accept accept) const {
  std::vector<Neighbour> nodes;
  nodes.reserve(vertices.size());
  for (const auto& [estimate, vertex] : vertices) {
    NodeId node = first_copy_[vertex];
    do {
      if (accept(node)) nodes.push_back({estimate, node});
      node = next_copy_[node];
    } while (node != 0);
  }
  return nodes;
}

std::span<const Graph::Vertex> Graph::links_of(Vertex vertex, int level) const {
  hnswlib::linklistsizeint* list = hnsw_->index.get_linklist_at_level(vertex, level);
  return {list + 1, hnsw_->index.getListCount(list)};
}

// Here and during a walk, a Neighbour names a vertex.
Neighbour Graph::descend(Codes::Code query) const {
  const Vertex entry = hnsw_->index.enterpoint_node_;
  Neighbour best{codes_.estimate(query, code_of(entry)), entry};
  for (int level = hnsw_->index.maxlevel_; level > 0;) {
    const Vertex from = best.node;
    for (const Vertex next : links_of(from, level)) codes_.prefetch(first_copy_[next]);
    for (const Vertex next : links_of(from, level))
      best = std::min(best, {codes_.estimate(query, code_of(next)), next});
    if (best.node == from) --level;
  }
  return best;
}

std::optional<std::vector<Neighbour>> Graph::search(Codes::Code query, std::size_t ef, Accept accept,
                                                    std::size_t max_visits) const {
  hnswlib::VisitedList* visited = hnsw_->index.visited_list_pool_->getFreeVisitedList();
  const absl::Cleanup give_back = [&] { hnsw_->index.visited_list_pool_->releaseVisitedList(visited); };
  const auto is_first_visit = [&](Vertex vertex) {
    return std::exchange(visited->mass[vertex], visited->curV) != visited->curV;
  };

  // Both are heaps: the nearest of the frontier is in front, and the farthest of the found.
  std::vector<Neighbour> frontier;
  std::vector<Neighbour> found;
  const auto consider = [&](const Neighbour& next) {
    if (found.size() == ef && !(next < found.front())) return;
    frontier.push_back(next);
    std::ranges::push_heap(frontier, is_farther);
    if (!accepts_any(next.node, accept)) return;
    found.push_back(next);
    std::ranges::push_heap(found, std::less());
    if (found.size() <= ef) return;
    std::ranges::pop_heap(found, std::less());
    found.pop_back();
  };
  const Neighbour start = descend(query);
  is_first_visit(start.node);
  consider(start);

  std::array<Vertex, 2 * kLinks> fresh{};
  for (std::size_t visits = 0;
       !frontier.empty() && (found.size() < ef || !(found.front() < frontier.front()));) {
    std::ranges::pop_heap(frontier, is_farther);
    const auto end =
        std::ranges::copy_if(links_of(frontier.back().node, 0), fresh.begin(), is_first_visit).out;
    frontier.pop_back();
    // Fetching them all first lets the memory work on several at once.
    const std::span<const Vertex> vertices(fresh.begin(), end);
    for (const Vertex next : vertices) codes_.prefetch(first_copy_[next]);
    for (const Vertex next : vertices) consider({codes_.estimate(query, code_of(next)), next});

    visits += vertices.size();
    const double share = static_cast<double>(found.size() + 1) / static_cast<double>(visits + 1);
    const bool is_hopeless = found.size() < ef && visits >= kVisitsToJudgeBy &&
                             visits_for(ef, share) > static_cast<double>(max_visits);
    if (visits > max_visits || is_hopeless) return std::nullopt;
  }
  return nodes_of(found, accept);
}

}  // namespace strata::search
