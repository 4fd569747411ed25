// The shape of our graphs, and a check of the file that hnswlib saves one in. Free of state.
#pragma once

#include <cstddef>
#include <string_view>

namespace strata::search {

// The most links of a vertex on each upper level. On the lowest it has twice as many.
inline constexpr std::size_t kLinks = 16;
inline constexpr std::size_t kBuildEffort = 200;
inline constexpr std::size_t kFirstCapacity = 8192;

// hnswlib trusts every size and link that it loads, so it must be given no other file.
bool is_sound_graph_file(std::string_view bytes);

}  // namespace strata::search
