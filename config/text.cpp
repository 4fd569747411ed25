#include "config/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>
#include <vector>

namespace strata::config {
namespace {

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t replaced = diagonal + (c == to[i - 1] ? 0 : 1);
      diagonal = std::exchange(row[i], std::min({replaced, row[i] + 1, row[i - 1] + 1}));
    }
  }
  return row.back();
}

// Leaves out the differences of case and punctuation, which say nothing of what was meant.
std::string letters_of(std::string_view name) {
  std::string letters = lower_case(name);
  std::erase_if(letters, [](char c) { return c == '-' || c == '_'; });
  return letters;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const auto first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kSpace) - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

bool is_control(char c) { return std::iscntrl(static_cast<unsigned char>(c)) != 0; }

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

std::string printable(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    escaped += is_control(c) ? fmt::format("\\x{:02x}", static_cast<int>(c)) : std::string(1, c);
  }
  return escaped;
}

std::string in_quotes(std::string_view text) { return fmt::format("'{}'", printable(text)); }

std::string suggestion(std::string_view typed, std::span<const std::string> known,
                       std::string_view otherwise) {
  const std::string letters = letters_of(typed);
  const std::size_t too_far = std::max<std::size_t>(letters.size() / 4, letters.size() > 4 ? 2 : 1) + 1;
  std::size_t best_distance = too_far;
  std::string best(otherwise);
  for (const std::string& name : known) {
    const std::string candidate = letters_of(name);
    std::size_t distance = edit_distance(letters, candidate);
    // A name with a word too many or too few, such as data_dir, is close too.
    if (letters.size() > 2 &&
        (letters.find(candidate) != std::string::npos || candidate.find(letters) != std::string::npos)) {
      distance = std::min(distance, too_far - 1);
    }
    if (distance < best_distance) {
      best_distance = distance;
      best = fmt::format("did you mean {}?", name);
    }
  }
  return best;
}

}  // namespace strata::config
