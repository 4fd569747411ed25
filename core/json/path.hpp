// Places in a document. Free of state.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace strata::json {

// A member's name in an Object; an index, or `-` for the end, in an Array.
struct Step {
  std::string name;
  // Whether a missing parent is made an Array rather than an Object.
  bool wants_array = false;

  std::optional<std::size_t> index() const;
  bool is_end() const { return name == "-"; }
};

using Path = std::vector<Step>;

// Both throw InvalidPath. The first takes an RFC 6901 pointer only, the second also the `$` form.
Path parse_pointer(std::string_view text);
Path parse_path(std::string_view text);

std::string pointer_to(std::span<const Step> path);

}  // namespace strata::json
