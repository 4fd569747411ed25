// An HNSW graph over the first of some Codes, which must outlive it. hnswlib builds it and keeps its links.
// The walk is our own, because hnswlib 0.6 cannot filter. One thread at a time, or many that only search.
#pragma once

#include <absl/functional/function_ref.h>

#include <filesystem>
#include <memory>
#include <optional>

#include "core/search/codes.hpp"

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
  // Throws std::runtime_error.
  Graph(const Codes& codes, const std::filesystem::path& file);
  ~Graph();

  std::size_t size() const;
  std::size_t bytes() const;
  // Links in the next code.
  void grow();
  void save(const std::filesystem::path& file) const;

  // About the `ef` nearest of the nodes that `accept` takes, walking through the others too; the farthest is
  // first. Nothing once it is clear that this takes more than `most_visits`.
  std::optional<std::vector<Neighbour>> search(Codes::Code query, std::size_t ef, Accept accept,
                                               std::size_t most_visits) const;

  // About how many nodes a search visits to find so many, if this share of the nodes is accepted.
  static double visits_for(std::size_t ef, double share);

 private:
  struct Hnsw;

  std::span<const NodeId> links_of(NodeId node, int level) const;
  Neighbour descend(Codes::Code query) const;

  const Codes& codes_;
  std::unique_ptr<Hnsw> hnsw_;
};

}  // namespace strata::search
