#include "client/cli/shell.hpp"

#include <fmt/core.h>

#include <atomic>
#include <cstdlib>

#include "client/cli/builtins.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/input.hpp"
#include "client/cli/io/interrupt.hpp"
#include "client/cli/line_editor.hpp"
#include "client/cli/words.hpp"

namespace strata::cli {
namespace {

using Words = std::vector<std::string>;

int run_words(Session& session, const Words& words, std::string_view where) {
  if (words.empty()) return kSuccess;
  Invocation invocation;
  try {
    invocation = parse_arguments(session.catalog(), words, true);
    return execute(session, invocation, true);
  } catch (const std::exception& failure) {
    return report(failure, session.prints_json(invocation.options), where);
  }
}

// `splitter` holds the command's earlier lines.
std::optional<Words> completions(const Catalog& catalog, WordSplitter splitter, std::string_view typed) {
  // With a letter added, the word at the cursor is the last even where it has not begun.
  std::optional<Words> words = splitter.feed(std::string(typed) + 'x');
  if (!words || words->empty()) return std::nullopt;
  words->pop_back();
  for (const std::string& word : *words) {
    if (const Command* command = catalog.find(word)) {
      return command->name == "help" ? catalog.names() : flags_of(command, true);
    }
  }
  return catalog.names();
}

std::string history_path() {
  const char* home = std::getenv("HOME");
  return home != nullptr && *home != '\0' ? std::string(home) + "/.strata_history" : "";
}

std::string prompt_of(const Session& session) {
  const std::optional<std::string>& run = session.run();
  return fmt::format("strata{}{}> ", run ? ":" + printable(*run) : "",
                     session.in_transaction() ? " (txn)" : "");
}

// No words after Ctrl-C; nothing at the end of input.
std::optional<Words> read_command(LineEditor& editor, WordSplitter& splitter, const std::string& prompt) {
  splitter = {};
  std::string entry;
  while (true) {
    std::string line;
    const LineEditor::Outcome outcome = editor.read(splitter.is_midway() ? "...> " : prompt, line);
    if (outcome == LineEditor::Outcome::Ended && !splitter.is_midway()) return std::nullopt;
    if (outcome != LineEditor::Outcome::Line) return Words();
    entry += line;
    if (std::optional<Words> words = splitter.feed(line)) {
      const bool is_secret = entry.starts_with(' ') || entry.find("--token") != std::string::npos;
      if (!words->empty() && !is_secret) editor.remember(entry);
      return words;
    }
    entry += '\n';
  }
}

void greet(Session& session) {
  try {
    session.ping();
    warn(fmt::format("connected to {}. Type help for the commands; Tab completes, Ctrl-D leaves.",
                     session.server().url));
  } catch (const std::exception& failure) {
    report(failure, false);
  }
}

}  // namespace

int run_interactive(Session& session) {
  // Ctrl-C cancels the session's call, or the line being typed.
  static std::atomic<Session*> current;
  current = &session;
  const OnInterrupt cancelling([](int /*signal*/) { current.load()->cancel(); });
  WordSplitter splitter;
  LineEditor editor(history_path(),
                    [&](std::string_view typed) { return completions(session.catalog(), splitter, typed); });
  greet(session);
  while (!session.is_leaving()) {
    const std::optional<Words> words = read_command(editor, splitter, prompt_of(session));
    if (!words) break;
    run_words(session, *words, "");
  }
  if (session.in_transaction()) warn("the open transaction is rolled back");
  return kSuccess;
}

int run_script(Session& session) {
  Input input(kStandardInput);
  WordSplitter splitter;
  std::string where;
  for (std::size_t number = 1; !session.is_leaving(); ++number) {
    const std::optional<std::string_view> line = input.read_line();
    if (!line) break;
    if (!splitter.is_midway()) where = fmt::format("line {}: ", number);
    if (line->find('\r') != std::string_view::npos) {
      throw UsageError(where + "a carriage return has no line feed after it; end lines with LF or CRLF");
    }
    if (const std::optional<Words> words = splitter.feed(*line)) {
      if (const int status = run_words(session, *words, where); status != kSuccess) return status;
    }
  }
  if (splitter.is_midway()) throw UsageError(where + "the input ends inside a quote or after a backslash");
  if (session.in_transaction())
    throw UsageError("the input ends with no commit, so the transaction is rolled back");
  return kSuccess;
}

}  // namespace strata::cli
