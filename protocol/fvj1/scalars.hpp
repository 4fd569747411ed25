// How fvj1 encodes its prefix, bytes, big integers and numbers. Free of state.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "protocol/output.hpp"

namespace strata::protocol::fabric {

inline constexpr std::string_view kPrefix = "fvj1:";

// Up to here a JavaScript number holds every integer.
inline constexpr std::int64_t kMaxSafe = (std::int64_t{1} << 53) - 1;
constexpr bool is_safe(std::int64_t number) { return number >= -kMaxSafe && number <= kMaxSafe; }

// Unpadded.
std::string base64url_encode(std::string_view data);
// Takes padded or unpadded text. Nothing for any other, such as standard base64.
std::optional<std::string> base64url_decode(std::string_view text);

// A big integer is the base64url of its two's complement, high byte first. These write the fewest bytes.
std::string big_integer_text(std::int64_t number);
// Nothing if the text encodes no big integer.
std::optional<std::string> shortest_big_integer(std::string_view text);
// Nothing, too, if it is outside int64.
std::optional<std::int64_t> big_integer_value(std::string_view text);

// The Floats that a JSON number does not carry through JavaScript, to and from their names.
std::optional<std::string_view> special_number_name(double number);
std::optional<double> special_number_named(std::string_view name);

// Any other Float, as ECMAScript writes it, but with `.0` where it would read back as an Int.
void write_real(Output& out, double number);

}  // namespace strata::protocol::fabric
