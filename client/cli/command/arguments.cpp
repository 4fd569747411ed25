#include "client/cli/command/arguments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "client/cli/io/console.hpp"
#include "client/cli/io/input.hpp"
#include "client/cli/io/suggest.hpp"
#include "client/cli/io/values.hpp"
#include "core/model/error.hpp"

namespace strata::cli {
namespace {

using protocol::ParamSpec;
using protocol::ParamType;

constexpr std::string_view kValueFile = "--value-file";

// Neither -5 nor -----BEGIN is one.
bool is_flag(std::string_view word) {
  return word.size() > 2 && word.starts_with("--") && std::isalpha(static_cast<unsigned char>(word[2])) != 0;
}

class Parser {
 public:
  Parser(const Catalog& catalog, std::span<const std::string> words, bool in_shell)
      : catalog_(catalog), words_(words), in_shell_(in_shell) {}

  Invocation parse() && {
    read_words();
    if (result_.command != nullptr && !result_.options.help) {
      fill_slots();
      fill_from_file();
      check_needed();
    }
    return std::move(result_);
  }

 private:
  void read_words() {
    bool flags_ended = false;
    while (!words_.empty() && (!result_.options.help || result_.command == nullptr)) {
      const std::string_view word = take_word();
      if (!flags_ended && word == "--") {
        flags_ended = true;
      } else if (!flags_ended && is_flag(word)) {
        read_flag(word);
      } else if (!flags_ended && word == "-h" && cannot_be_data()) {
        result_.options.help = true;
      } else if (result_.command == nullptr) {
        result_.command = &catalog_.require(word);
      } else {
        positionals_.push_back(word);
      }
    }
  }

  // Whether the word just taken comes before the command, or is all that follows it.
  bool cannot_be_data() const {
    return result_.command == nullptr || (positionals_.empty() && words_.empty() && filled_.empty());
  }

  std::string_view take_word() {
    const std::string_view word = words_.front();
    words_ = words_.subspan(1);
    return word;
  }

  void read_flag(std::string_view word) {
    const std::size_t equals = word.find('=');
    flag_ = flag_of(word.substr(0, equals).substr(2));
    attached_ = equals == std::string_view::npos ? std::nullopt : std::optional(word.substr(equals + 1));

    const std::vector<std::string> known = flags_of(result_.command, in_shell_);
    if (std::ranges::count(known, flag_) == 0) refuse_flag(known);
    if (result_.command != nullptr) {
      for (const ParamSpec& param : result_.command->params) {
        if (flag_of(param.name) != flag_) continue;
        if (takes_time(param)) return fill(param, flag_, take_time());
        fill(param, flag_, param.type == ParamType::Bool ? take_switch() : take_argument());
        return;
      }
    }
    read_option();
  }

  void read_option() {
    Options& options = result_.options;
    if (flag_ == "--url") return take_once(options.url);
    if (flag_ == "--token") return take_once(options.token);
    if (flag_ == "--tls-ca") return take_once(options.tls_ca);
    if (flag_ == "--timeout") return take_once(options.timeout);
    if (flag_ == "--run") return take_once(options.run);
    if (flag_ == kValueFile) return take_once(file_);
    if (attached_) refuse(flag_ + " takes no value");
    options.json |= flag_ == "--json";
    options.help |= flag_ == "--help";
    options.version |= flag_ == "--version";
  }

  std::string_view take_argument() {
    if (attached_) return *attached_;
    if (words_.empty() || is_flag(words_.front())) refuse(flag_ + " needs a value");
    return take_word();
  }

  // `10m ago` and `10 minutes ago` need no quotes.
  std::string take_time() {
    std::string time(take_argument());
    const bool has_unit = time.find_first_not_of("0123456789.") != std::string::npos;
    const std::size_t more = has_unit ? 1 : 2;
    if (words_.size() < more || words_[more - 1] != "ago") return time;
    for (std::size_t taken = 0; taken < more; ++taken) time.append(" ").append(take_word());
    return time;
  }

  std::string_view take_switch() {
    const bool is_given = !words_.empty() && (words_.front() == "true" || words_.front() == "false");
    return attached_ || is_given ? take_argument() : "true";
  }

  void take_once(std::optional<std::string>& option) {
    if (option) refuse(flag_ + " is given twice");
    option = take_argument();
  }

  bool is_filled(const ParamSpec& param) const { return std::ranges::count(filled_, param.name) != 0; }

  void fill(const ParamSpec& param, const std::string& label, std::string_view text) {
    const bool is_first = !is_filled(param);
    if (!is_first && param.type != ParamType::Strings) refuse(label + " is given twice");
    if (is_first) filled_.push_back(param.name);
    if (param.name == result_.command->path_param) check_path(text);
    std::optional<Value> value = value_from_argument(param, label, text);
    if (!value) return;
    Value& target = result_.params[param.name];
    if (param.type == ParamType::Strings) {
      if (is_first) target = Array();
      target.as<Array>().push_back(std::move(*value));
    } else {
      target = std::move(*value);
    }
  }

  void fill_slots() {
    auto next = positionals_.begin();
    for (const Slot& slot : result_.command->slots) {
      const bool takes_rest = slot.param.type == ParamType::Strings;
      while (next != positionals_.end() && (takes_rest || !is_filled(slot.param))) {
        fill(slot.param, label_of(slot.param.name), *next++);
      }
    }
    if (next != positionals_.end()) {
      refuse(fmt::format("{} is one argument too many; quote text that has spaces", in_quotes(*next)));
    }
  }

  void fill_from_file() {
    if (!file_) return;
    const ParamSpec* param = result_.command->file_param(filled_);
    if (param == nullptr || is_filled(*param))
      refuse("give the value as an argument or by --value-file, not both");
    if (param->name == result_.command->path_param) return fill(*param, std::string(kValueFile), *file_);
    check_path(*file_);
    filled_.push_back(param->name);
    // A mistake in the arguments is told before waiting for input.
    check_needed();
    result_.params[param->name] = value_from_file(*file_);
  }

  void check_path(std::string_view path) const {
    if (in_shell_ && path == kStandardInput) refuse("the shell reads standard input, so name a file instead");
  }

  void check_needed() const {
    for (const Slot& slot : result_.command->slots) {
      if (slot.is_needed && !is_filled(slot.param)) refuse(label_of(slot.param.name) + " is missing");
    }
  }

  [[noreturn]] void refuse_flag(std::span<const std::string> known) const {
    if (flag_ == "--url" || flag_ == "--token" || flag_ == "--tls-ca" || flag_ == "--timeout")
      throw UsageError(flag_ + " can only be given as the shell starts");
    const std::string guess = did_you_mean(flag_, known);
    if (result_.command == nullptr) {
      throw UsageError(fmt::format("there is no option {}.{} A command's own flags go after its name",
                                   in_quotes(flag_), guess));
    }
    throw UsageError(fmt::format("{0} has no flag {1}.{2} See 'strata help {0}'", result_.command->name,
                                 in_quotes(flag_), guess));
  }

  [[noreturn]] void refuse(const std::string& problem) const {
    throw UsageError(result_.command == nullptr ? problem : problem + ". Usage: " + result_.command->usage());
  }

  const Catalog& catalog_;
  std::span<const std::string> words_;
  bool in_shell_;
  Invocation result_;
  std::vector<std::string_view> positionals_;
  std::vector<std::string_view> filled_;
  std::optional<std::string> file_;
  // The flag being read, and what followed its '='.
  std::string flag_;
  std::optional<std::string_view> attached_;
};

}  // namespace

Invocation parse_arguments(const Catalog& catalog, std::span<const std::string> words, bool in_shell) {
  return Parser(catalog, words, in_shell).parse();
}

std::vector<std::string> flags_of(const Command* command, bool in_shell) {
  std::vector<std::string> flags{"--help", "--json", "--run"};
  if (!in_shell) flags.insert(flags.end(), {"--timeout", "--tls-ca", "--token", "--url"});
  if (command == nullptr) {
    if (!in_shell) flags.emplace_back("--version");
    return flags;
  }
  for (const ParamSpec& param : command->params) flags.push_back(flag_of(param.name));
  if (command->file_param() != nullptr) flags.emplace_back(kValueFile);
  return flags;
}

}  // namespace strata::cli
