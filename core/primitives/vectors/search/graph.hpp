// An HNSW graph over the first of some Codes, which must outlive it. hnswlib builds it and keeps its links.
// Equal codes share one vertex, or they would link only to one another and trap whoever enters them.
// The walk is our own, because hnswlib 0.6 cannot filter. One thread at a time, or many that only search.
#pragma once

#include <absl/functional/function_ref.h>

#include <filesystem>
#include <memory>
#include <optional>

#include "core/primitives/vectors/search/codes.hpp"

namespace strata::search {

struct Neighbour {
  double estimate = 0;
  NodeId node = 0;
  bool operator<(const Neighbour& other) const { return estimate < other.estimate; }
};

using Accept = absl::FunctionRef<bool(NodeId)>;

class Graph {
 public:
  explicit Graph(const Codes& codes);
  // The file must pass is_sound_graph_file(). `has_own_code` refuses the nodes that were saved with a
  // stand-in's. Throws std::runtime_error.
  Graph(const Codes& codes, const std::filesystem::path& file, Accept has_own_code);
  ~Graph();

  // In nodes.
  std::size_t size() const { return next_copy_.size(); }
  std::size_t bytes() const;
  // Links in the next code.
  void grow();
  void save(const std::filesystem::path& file) const;
  // For each node, the one whose code to save for it, so that only codes of kept nodes are saved and walks
  // still find their way: itself if it or a copy is kept, else one nearby, or failing that `any_kept`.
  std::vector<NodeId> stand_ins(Accept is_kept, NodeId any_kept) const;

  // About the `ef` nearest of the nodes that `accept` takes, walking through the others too; the farthest is
  // first, and copies count as one. Nothing once it is clear that this takes more than `max_visits`.
  std::optional<std::vector<Neighbour>> search(Codes::Code query, std::size_t ef, Accept accept,
                                               std::size_t max_visits) const;

  // About how many nodes a search visits to find so many, if this share of the nodes is accepted.
  static double visits_for(std::size_t ef, double share);

 private:
  struct Hnsw;

  using Vertex = std::uint32_t;

  // Returns whether the next node needs a vertex of its own.
  bool place_next();
  void add_vertex(NodeId node);
  std::optional<NodeId> nearest_stand_in(Vertex vertex, std::span<const std::optional<NodeId>> known) const;
  Codes::Code code_of(Vertex vertex) const { return codes_[first_copy_[vertex]]; }
  bool accepts_any(Vertex vertex, Accept accept) const;
  std::vector<Neighbour> nodes_of(const std::vector<Neighbour>& vertices, Accept accept) const;
  std::span<const Vertex> links_of(Vertex vertex, int level) const;
  Neighbour descend(Codes::Code query) const;

  const Codes& codes_;
  std::unique_ptr<Hnsw> hnsw_;
  // A list of nodes for each vertex. It ends at 0, which is never a copy.
  std::vector<NodeId> first_copy_;
  std::vector<NodeId> next_copy_;
};

}  // namespace strata::search
