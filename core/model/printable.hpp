// Makes users' text safe to show in a terminal or a log. Free of state.
#pragma once

#include <string>
#include <string_view>

namespace strata {

// Escapes all that a terminal would act on, and bytes that are not UTF-8. Compact JSON keeps its meaning.
std::string printable(std::string_view text);

}  // namespace strata
