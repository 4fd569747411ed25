#include "core/json/packed_step.hpp"

#include <algorithm>

#include "core/json/elements.hpp"
#include "core/record/packing.hpp"

namespace strata::json {
namespace {

// Null for any other value.
Value unpack_if_marked(std::string_view packed, const Member& mark) {
  const std::optional<std::string_view> member = packed_child(packed, mark.key, std::nullopt);
  return member && unpack(*member) == mark.value ? unpack(packed) : Value();
}

}  // namespace

std::optional<std::string_view> packed_step(std::string_view packed, std::string_view name,
                                            std::optional<std::size_t> index, const View& view) {
  if (!view.mark) return packed_child(packed, name, index);
  PackedItems items(packed);
  if (!items.is_array()) {
    if (view.shows_as_tag(unpack_if_marked(packed, *view.mark))) return std::nullopt;
    return packed_child(packed, name, std::nullopt);
  }
  if (!index) return std::nullopt;
  HoleCounter counter(view);
  for (std::uint64_t left = *index; const std::optional<std::string_view> item = items.next();) {
    const std::uint64_t holes = counter.next(unpack_if_marked(*item, *view.mark));
    const std::uint64_t width = std::max<std::uint64_t>(holes, 1);
    if (left < width) return holes == 0 ? item : std::nullopt;
    left -= width;
  }
  return std::nullopt;
}

}  // namespace strata::json
