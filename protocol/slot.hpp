// Numbers the names of parameters, so that a decoder can put an argument in its place before it knows the
// op, and a handler finds it without a search. Names are declared before main() begins; from then on nothing
// changes, and any thread may call.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace strata::protocol {

// One for each distinct name, whichever ops take it.
enum class Slot : std::uint8_t {};

inline constexpr std::size_t kMaxSlots = 128;

constexpr std::size_t index_of(Slot slot) { return static_cast<std::size_t>(slot); }

// Only for the initialiser of a variable at namespace scope. `name` must be static and not empty.
Slot declare_slot(std::string_view name) noexcept;
// Nothing for a name that was not declared.
std::optional<Slot> find_slot(std::string_view name);
std::string_view name_of(Slot slot);

}  // namespace strata::protocol
