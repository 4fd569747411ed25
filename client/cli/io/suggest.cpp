#include "client/cli/io/suggest.hpp"

#include <algorithm>
#include <cctype>
#include <vector>

namespace strata::cli {
namespace {

constexpr std::size_t kMaxGuesses = 6;
constexpr std::size_t kLongestName = 64;

// Case and the choice of separator are no mistake.
std::string folded(std::string_view name) {
  std::string out(name);
  for (char& letter : out) {
    const auto byte = static_cast<unsigned char>(letter);
    letter = letter == '_' || letter == '-' ? '.' : static_cast<char>(std::tolower(byte));
  }
  return out;
}

// How many letters must be added, dropped, changed or swapped with a neighbour.
std::size_t edits_between(std::string_view a, std::string_view b) {
  std::vector edits(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        edits[i][j] = i + j;
        continue;
      }
      const std::size_t changed = edits[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      edits[i][j] = std::min({edits[i - 1][j] + 1, edits[i][j - 1] + 1, changed});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        edits[i][j] = std::min(edits[i][j], edits[i - 2][j - 2] + 1);
      }
    }
  }
  return edits[a.size()][b.size()];
}

std::size_t distance(const std::string& typed, const std::string& name) {
  if (name == typed) return 0;
  const bool is_part = name.ends_with("." + typed) || (typed.size() >= 3 && name.starts_with(typed));
  return is_part ? 1 : edits_between(typed, name);
}

}  // namespace

std::string did_you_mean(std::string_view typed, std::span<const std::string> names) {
  if (typed.empty() || typed.size() > kLongestName) return {};
  const std::string wanted = folded(typed);
  const std::size_t letters = typed.size() - (typed.starts_with("--") ? 2 : 0);
  std::size_t best = letters <= 4 ? 1 : 2;
  std::vector<std::string_view> closest;
  for (const std::string& name : names) {
    const std::size_t found = distance(wanted, folded(name));
    if (found < best) closest.clear();
    best = std::min(best, found);
    if (found == best && closest.size() < kMaxGuesses) closest.push_back(name);
  }
  std::string guess;
  for (std::size_t i = 0; i < closest.size(); ++i) {
    const std::string_view separator = i + 1 == closest.size() ? " or " : ", ";
    guess.append(i == 0 ? " Did you mean " : separator).append(closest[i]);
  }
  return guess.empty() ? guess : guess + "?";
}

}  // namespace strata::cli
