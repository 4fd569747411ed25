#include "client/cli/words.hpp"

#include <utility>

namespace strata::cli {

std::optional<std::vector<std::string>> WordSplitter::feed(std::string_view line) {
  // A backslash before a line break removes both.
  is_escaped_ = false;
  for (const char letter : line) {
    if (letter == '#' && !in_word_ && !is_escaped_) break;
    add(letter);
  }
  if (quote_ != 0 && !is_escaped_) word() += '\n';
  if (is_midway()) return std::nullopt;
  in_word_ = false;
  return std::exchange(words_, {});
}

void WordSplitter::add(char letter) {
  if (std::exchange(is_escaped_, false)) {
    // A command recalled from history may hold line breaks of its own.
    if (letter != '\n') add_escaped(letter);
  } else if (letter == '\\' && quote_ != '\'') {
    is_escaped_ = true;
  } else if (quote_ != 0 && letter == quote_) {
    quote_ = 0;
  } else if (quote_ == 0 && (letter == '\'' || letter == '"')) {
    quote_ = letter;
    word();
  } else if (quote_ == 0 && (letter == ' ' || letter == '\t')) {
    in_word_ = false;
  } else {
    word() += letter;
  }
}

void WordSplitter::add_escaped(char letter) {
  constexpr std::string_view kEscapableInQuotes = "$`\"\\";
  if (quote_ != 0 && kEscapableInQuotes.find(letter) == std::string_view::npos) word() += '\\';
  word() += letter;
}

// Starts one if none is under way.
std::string& WordSplitter::word() {
  if (!std::exchange(in_word_, true)) words_.emplace_back();
  return words_.back();
}

}  // namespace strata::cli
