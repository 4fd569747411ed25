#include "core/primitives/vectors/search/graph_file.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

namespace strata::search {
namespace {

using Word = std::uint32_t;

// A list of links is a count and then room for all. On the lowest level a node's number follows, twice.
constexpr std::size_t kUpperListSize = (1 + kLinks) * sizeof(Word);
constexpr std::size_t kLowestListSize = (1 + 2 * kLinks) * sizeof(Word);
constexpr std::size_t kVertexSize = kLowestListSize + sizeof(Word) + sizeof(std::size_t);

// As it lies in the file, with the values that never change.
struct GraphHeader {
  std::size_t links_at = 0;
  std::size_t capacity = 0;
  std::size_t vertices = 0;
  std::size_t vertex_size = kVertexSize;
  std::size_t label_at = kLowestListSize + sizeof(Word);
  std::size_t data_at = kLowestListSize;
  Word top_level = 0;
  Word entry = 0;
  std::size_t upper_links = kLinks;
  std::size_t lowest_links = 2 * kLinks;
  std::size_t new_links = kLinks;
  double level_factor = 1 / std::log(double{kLinks});
  std::size_t build_effort = kBuildEffort;

  bool operator==(const GraphHeader&) const = default;
};

template <class T>
T first_in(std::string_view bytes) {
  T first{};
  std::memcpy(&first, bytes.data(), sizeof first);
  return first;
}

bool is_sound(const GraphHeader& header, std::size_t bytes_behind) {
  const GraphHeader ours{.capacity = header.capacity,
                         .vertices = header.vertices,
                         .top_level = header.top_level,
                         .entry = header.entry};
  const std::size_t least_capacity = std::max(header.vertices, kFirstCapacity);
  return header == ours && header.entry < header.vertices && header.vertices <= bytes_behind / kVertexSize &&
         header.capacity >= least_capacity && header.capacity <= 2 * least_capacity;
}

// `upper` holds each vertex's lists above the lowest level.
bool is_sound_list(std::string_view list, std::size_t from, std::size_t level,
                   const std::vector<std::string_view>& upper) {
  const std::size_t count = first_in<Word>(list);
  if (count >= list.size() / sizeof(Word)) return false;
  for (std::size_t i = 1; i <= count; ++i) {
    const auto to = first_in<Word>(list.substr(i * sizeof(Word)));
    if (to == from || to >= upper.size() || (level > 0 && upper[to].size() < level * kUpperListSize))
      return false;
  }
  return true;
}

}  // namespace

bool is_sound_graph_file(std::string_view bytes) {
  if (bytes.size() < sizeof(GraphHeader)) return false;
  const auto header = first_in<GraphHeader>(bytes);
  const std::string_view lowest = bytes.substr(sizeof header);
  if (!is_sound(header, lowest.size())) return false;

  std::string_view rest = lowest.substr(header.vertices * kVertexSize);
  std::vector<std::string_view> upper(header.vertices);
  for (std::string_view& lists : upper) {
    if (rest.size() < sizeof(Word)) return false;
    const auto size = first_in<Word>(rest);
    lists = rest.substr(sizeof size, size);
    if (lists.size() != size || size % kUpperListSize != 0) return false;
    rest.remove_prefix(sizeof size + size);
  }
  if (!rest.empty() || upper[header.entry].size() != header.top_level * kUpperListSize) return false;

  for (std::size_t vertex = 0; vertex < upper.size(); ++vertex) {
    if (!is_sound_list(lowest.substr(vertex * kVertexSize, kLowestListSize), vertex, 0, upper)) return false;
    for (std::size_t below = 0; below < upper[vertex].size() / kUpperListSize; ++below) {
      const std::string_view list = upper[vertex].substr(below * kUpperListSize, kUpperListSize);
      if (!is_sound_list(list, vertex, below + 1, upper)) return false;
    }
  }
  return true;
}

}  // namespace strata::search
