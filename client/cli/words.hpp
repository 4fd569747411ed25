// Splits lines into words as a POSIX shell does: quotes, backslashes and comments, but no expansion.
// One thread at a time.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace strata::cli {

class WordSplitter {
 public:
  // Takes a line without its line break. Returns a command's words, or nothing while an open quote or a last
  // backslash calls for another line.
  std::optional<std::vector<std::string>> feed(std::string_view line);

  bool is_midway() const { return quote_ != 0 || is_escaped_; }

 private:
  void add(char letter);
  void add_escaped(char letter);
  std::string& word();

  std::vector<std::string> words_;
  bool in_word_ = false;
  bool is_escaped_ = false;
  char quote_ = 0;
};

}  // namespace strata::cli
