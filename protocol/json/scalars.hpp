// How JSON encodes numbers and strings, for every encoding that is built on it. Free of state.
#pragma once

#include <cstdint>
#include <string_view>

#include "protocol/output.hpp"

namespace strata::protocol {

// These take a number token. Both readers throw Error `malformed`, with `offset`, for one out of range.
bool is_json_integer(std::string_view number);
std::int64_t read_json_integer(std::string_view number, std::size_t offset);
// Correctly rounded, so a number too small for a double is zero.
double read_json_real(std::string_view number, std::size_t offset);

void write_json_integer(Output& out, std::int64_t number);
// A finite number in the fewest digits that read back, always with a point or an exponent.
void write_json_real(Output& out, double number);
void write_json_string(Output& out, std::string_view text);

// How many leading bytes stand for themselves in a string: no quote, backslash or control character.
std::size_t unescaped_prefix(std::string_view text);

}  // namespace strata::protocol
