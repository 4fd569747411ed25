// Reads lines from the terminal with editing, history and completion. It owns the terminal's modes while it
// reads. Main thread only.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace strata::cli {

class LineEditor {
 public:
  // Given the line up to the cursor, returns the words that may stand where its last one does; or nothing,
  // where a tab is text.
  using Completer = std::function<std::optional<std::vector<std::string>>(std::string_view typed)>;

  enum class Outcome : std::uint8_t { Line, Interrupted, Ended };

  // With an empty `history_path`, history lasts only as long as the editor.
  LineEditor(std::string history_path, Completer completer);
  ~LineEditor();

  // A signal whose handler returns makes it Interrupted. `line` comes without its line break.
  Outcome read(std::string_view prompt, std::string& line);
  void remember(const std::string& entry);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace strata::cli
