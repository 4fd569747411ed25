#include "client/cli/line_editor.hpp"

#include <histedit.h>
#include <langinfo.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <clocale>
#include <cstdio>
#include <set>

#include "client/cli/io/console.hpp"

namespace strata::cli {
namespace {

constexpr int kHistoryEntries = 1000;
constexpr std::size_t kListWidth = 80;

using HistoryPointer = std::unique_ptr<History, decltype(&history_end)>;

HistoryPointer load_history(const std::string& path) {
  HistoryPointer entries(history_init(), history_end);
  HistEvent event{};
  history(entries.get(), &event, H_SETSIZE, kHistoryEntries);
  history(entries.get(), &event, H_SETUNIQUE, 1);
  if (!path.empty()) history(entries.get(), &event, H_LOAD, path.c_str());
  return entries;
}

// In any other locale libedit drops, without a word, what it cannot decode.
void use_utf8() {
  std::setlocale(LC_CTYPE, "");
  if (std::string_view(nl_langinfo(CODESET)) != "UTF-8") std::setlocale(LC_CTYPE, "C.UTF-8");
}

std::string in_columns(const std::set<std::string>& words) {
  const std::size_t width = std::ranges::max(words, {}, &std::string::size).size() + 2;
  const std::size_t columns = std::max<std::size_t>(1, kListWidth / width);
  std::string text;
  std::size_t count = 0;
  for (const std::string& word : words) {
    const bool ends_row = ++count % columns == 0 || count == words.size();
    text += word + (ends_row ? "\n" : std::string(width - word.size(), ' '));
  }
  return text;
}

}  // namespace

struct LineEditor::State {
  static State& of(EditLine* editor) {
    void* state = nullptr;
    el_get(editor, EL_CLIENTDATA, &state);
    return *static_cast<State*>(state);
  }

  unsigned char complete() {
    const LineInfo* line = el_line(editor.get());
    const std::string typed(line->buffer, line->cursor);
    auto candidates = completer(typed);
    if (!candidates) {
      el_insertstr(editor.get(), "\t");
      return CC_REFRESH;
    }

    const std::string word = typed.substr(typed.find_last_of(" \t") + 1);
    std::set<std::string> matches;
    for (std::string& candidate : *candidates) {
      if (candidate.starts_with(word)) matches.insert(std::move(candidate));
    }
    if (matches.empty()) return CC_REFRESH_BEEP;

    const std::string& first = *matches.begin();
    std::string shared(first.begin(), std::ranges::mismatch(first, *matches.rbegin()).in1);
    if (matches.size() == 1) shared += ' ';
    if (shared.size() > word.size()) {
      el_insertstr(editor.get(), shared.substr(word.size()).c_str());
      return CC_REFRESH;
    }
    std::fputs(("\n" + in_columns(matches)).c_str(), screen);
    return CC_REDISPLAY;
  }

  std::string history_path;
  Completer completer;
  // With the results redirected, the prompt must still be seen.
  std::FILE* screen = ::isatty(STDOUT_FILENO) != 0 ? stdout : stderr;
  HistoryPointer entries{nullptr, history_end};
  std::unique_ptr<EditLine, decltype(&el_end)> editor{nullptr, el_end};
  std::string prompt;
};

LineEditor::LineEditor(std::string history_path, Completer completer) : state_(std::make_unique<State>()) {
  use_utf8();
  state_->history_path = std::move(history_path);
  state_->completer = std::move(completer);
  state_->entries = load_history(state_->history_path);
  state_->editor.reset(el_init("strata", stdin, state_->screen, stderr));
  EditLine* editor = state_->editor.get();
  if (editor == nullptr) throw UsageError("cannot set up the terminal");

  el_set(editor, EL_CLIENTDATA, state_.get());
  el_set(
      editor, EL_PROMPT, +[](EditLine* from) { return State::of(from).prompt.data(); });
  el_set(editor, EL_EDITOR, "emacs");
  el_set(editor, EL_SIGNAL, 1);
  el_set(editor, EL_HIST, history, state_->entries.get());
  el_set(
      editor, EL_ADDFN, "complete", "Complete a command or a flag",
      +[](EditLine* from, int /*key*/) { return State::of(from).complete(); });
  el_set(editor, EL_BIND, "^I", "complete", nullptr);
  el_set(editor, EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_set(editor, EL_BIND, "\\e[3~", "ed-delete-next-char", nullptr);
  el_source(editor, nullptr);
}

LineEditor::~LineEditor() = default;

LineEditor::Outcome LineEditor::read(std::string_view prompt, std::string& line) {
  state_->prompt = prompt;
  int count = 0;
  const char* text = el_gets(state_->editor.get(), &count);
  if (text == nullptr) {
    const bool was_interrupted = count < 0 && errno == EINTR;
    std::fputs(was_interrupted ? "^C\n" : "\n", state_->screen);
    return was_interrupted ? Outcome::Interrupted : Outcome::Ended;
  }
  line = text;
  if (line.ends_with('\n')) line.pop_back();
  return Outcome::Line;
}

void LineEditor::remember(const std::string& entry) {
  HistEvent event{};
  history(state_->entries.get(), &event, H_ENTER, entry.c_str());
  if (state_->history_path.empty()) return;
  // Read afresh, to keep what other shells have added meanwhile.
  const HistoryPointer saved = load_history(state_->history_path);
  history(saved.get(), &event, H_ENTER, entry.c_str());
  history(saved.get(), &event, H_SAVE, state_->history_path.c_str());
}

}  // namespace strata::cli
