// The text handling that reading settings and wording their errors share. Any thread may call.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace strata::config {

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
bool is_control(char c);
bool is_digits(std::string_view text);

// With control characters escaped, so that a message stays on one line.
std::string printable(std::string_view text);
std::string in_quotes(std::string_view text);

// "did you mean NAME?" for the closest of `known`, or `otherwise` where none is close.
std::string suggestion(std::string_view typed, std::span<const std::string> known,
                       std::string_view otherwise);

}  // namespace strata::config
