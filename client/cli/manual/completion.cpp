#include <absl/strings/str_replace.h>
#include <fmt/core.h>

#include "client/cli/manual/outline.hpp"

namespace strata::cli {
namespace {

// As bash, zsh and fish all read it.
std::string shell_word(std::string_view text) {
  return '\'' + absl::StrReplaceAll(std::string(text), {{"'", R"('\'')"}, {"\\", R"('\\')"}}) + '\'';
}

std::string names_of(const std::vector<Term>& flags) {
  std::string names;
  for (const Term& flag : flags) names += (names.empty() ? "" : " ") + flag.name;
  return names;
}

// The options whose next word is not the command.
std::string options_with_values(const Outline& outline, std::string_view separator) {
  std::string names;
  for (const Term& option : outline.options) {
    if (!option.placeholder.empty()) names.append(names.empty() ? "" : separator).append(option.name);
  }
  return names;
}

// The server takes none of the client's options.
std::vector<Term> all_flags(const Outline& outline, const Topic& topic) {
  std::vector<Term> flags = topic.flags;
  for (const Term& option : outline.options) {
    const bool applies =
        topic.command->name == "serve" ? option.name == "--help" : option.name != "--version";
    if (applies) flags.push_back(option);
  }
  return flags;
}

std::string zsh_specs(const std::vector<Term>& flags) {
  std::string specs;
  for (const Term& flag : flags) {
    std::string spec =
        flag.name + '[' + absl::StrReplaceAll(flag.summary, {{"[", "\\["}, {"]", "\\]"}}) + ']';
    if (!flag.placeholder.empty()) {
      spec += ':' + absl::StrReplaceAll(flag.placeholder, {{":", "\\:"}}) + ':';
      spec += flag.takes_path() ? "_files" : flag.choices().empty() ? " " : '(' + flag.choices() + ')';
    }
    specs += " \\\n      " + shell_word(spec);
  }
  return specs;
}

std::string fish_rules(std::string_view command, const std::vector<Term>& flags) {
  std::string rules;
  for (const Term& flag : flags) {
    std::string value = flag.placeholder.empty() ? "" : flag.takes_path() ? " -rF" : " -x";
    if (!flag.choices().empty()) value += " -a " + shell_word(flag.choices());
    rules += fmt::format("complete -c strata -n '__strata_is \"{}\"' -l {}{} -d {}\n", command,
                         flag.name.substr(2), value, shell_word(flag.summary));
  }
  return rules;
}

}  // namespace

std::string bash_completion(const Outline& outline) {
  std::string commands;
  std::string cases;
  std::string values;
  for (const Topic& topic : outline.topics) {
    const std::string_view name = topic.command->name;
    commands.append(commands.empty() ? "" : " ").append(name);
    cases += fmt::format("    {}) flags='{}' words='{}' ;;\n", name, names_of(all_flags(outline, topic)),
                         topic.choices);
    for (const Term& flag : topic.flags) {
      if (!flag.choices().empty())
        values += fmt::format("    '{} {}') words='{}' ;;\n", name, flag.name, flag.choices());
    }
  }
  return fmt::format(R"sh(# bash completion for strata, from `strata generate bash`.
_strata() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} word command='' is_value='' flags='' words=''
  for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
    case $word in
      = | : | {0}) is_value=yes ;; # bash splits words at = and :
      -*) ;;
      *) if [[ $is_value ]]; then is_value=''; else command=${{command:-$word}}; fi ;;
    esac
  done
  case $command in
    '') flags='{1}' words='{2}' ;;
{3}  esac
  if [[ $is_value ]]; then words=''; fi
  case "$command ${{COMP_WORDS[COMP_CWORD-1]}}" in
{4}  esac
  if [[ $current == -* ]]; then words=$flags; fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}}
complete -o default -F _strata strata
)sh",
                     options_with_values(outline, " | "), names_of(outline.options), commands, cases, values);
}

std::string zsh_completion(const Outline& outline) {
  std::string commands;
  std::string cases;
  for (const Topic& topic : outline.topics) {
    const Command& command = *topic.command;
    commands += "  " + shell_word(fmt::format("{}:{}", command.name, command.summary)) + '\n';
    cases += fmt::format("    {}) _arguments -S '*:argument:{}'{} ;;\n", command.name,
                         topic.choices.empty() ? "_files" : '(' + topic.choices + ')',
                         zsh_specs(all_flags(outline, topic)));
  }
  return fmt::format(R"sh(#compdef strata
# From `strata generate zsh`.
local curcontext=$curcontext state state_descr line
local -A opt_args
local -a subcommands=(
{0})
_arguments -C '1:command:->command' '*::argument:->argument'{1} && return
case $state in
  command) _describe command subcommands ;;
  argument) case $words[1] in
{2}  esac ;;
esac
)sh",
                     commands, zsh_specs(outline.options), cases);
}

std::string fish_completion(const Outline& outline) {
  std::string script = fmt::format(R"sh(# fish completion for strata, from `strata generate fish`.
function __strata_is --argument-names command
    set -l words (commandline -opc)[2..]
    while string match -q -- '-*' "$words[1]"
        contains -- $words[1] {}; and set -e words[1]
        set -e words[1]
    end
    test "$words[1]" = "$command"
end
)sh",
                                   options_with_values(outline, " "));
  script += fish_rules("", outline.options);
  for (const Topic& topic : outline.topics) {
    const Command& command = *topic.command;
    script += fmt::format("complete -c strata -n '__strata_is \"\"' -f -a {} -d {}\n", command.name,
                          shell_word(command.summary));
    if (!topic.choices.empty())
      script +=
          fmt::format("complete -c strata -n '__strata_is {}' -f -a '{}'\n", command.name, topic.choices);
    script += fish_rules(command.name, all_flags(outline, topic));
  }
  return script;
}

}  // namespace strata::cli
