// One step of a path through a packed value, as a client sees it. Free of state.
#pragma once

#include <optional>
#include <string_view>

#include "core/model/json_view.hpp"

namespace strata::json {

// As packed_child(), but in a view: nothing inside a tagged value or at a hole. It decodes only what has the
// view's mark.
std::optional<std::string_view> packed_step(std::string_view packed, std::string_view name,
                                            std::optional<std::size_t> index, const View& view);

}  // namespace strata::json
