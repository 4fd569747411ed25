#include "client/cli/manual/generate.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <algorithm>

#include "client/cli/command/help.hpp"
#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/manual/outline.hpp"
#include "config/table.hpp"

namespace strata::cli {
namespace {

constexpr protocol::ParamSpec kWhat{"what", protocol::ParamType::String, protocol::Presence::Required,
                                    "man, bash, zsh or fish."};

struct Product {
  std::string_view name;
  std::string (*write)(const Outline&);
};
constexpr auto kProducts = std::to_array<Product>(
    {{"man", man_page}, {"bash", bash_completion}, {"zsh", zsh_completion}, {"fish", fish_completion}});

// The rows under a title of a help text. A summary follows the last run of spaces, and may go on below.
std::vector<Term> rows_under(const std::string& help, const std::string& title) {
  const std::size_t start = help.find('\n' + title + ":\n");
  if (start == std::string::npos) return {};
  const std::size_t first = start + title.size() + 3;
  const std::string section = help.substr(first, help.find("\n\n", first) - first);
  std::vector<Term> rows;
  for (const absl::string_view line : absl::StrSplit(section, '\n', absl::SkipEmpty())) {
    const std::size_t gap = line.rfind("  ");
    const std::string left(absl::StripAsciiWhitespace(line.substr(0, gap)));
    const std::string right(line.substr(gap + 2));
    if (gap == 0) {
      rows.push_back({right});
    } else if (left.empty()) {
      rows.back().summary += (rows.back().summary.empty() ? "" : " ") + right;
    } else {
      rows.push_back({left, "", right});
    }
  }
  return rows;
}

// A row may name several.
std::vector<Term> flags_under(const std::string& help, const std::string& title) {
  std::vector<Term> flags;
  for (const Term& row : rows_under(help, title)) {
    for (const absl::string_view flag : absl::StrSplit(row.name, ", ")) {
      const std::pair<std::string, std::string> parts = absl::StrSplit(flag, absl::MaxSplits(' ', 1));
      flags.push_back({parts.first, parts.second, row.summary});
    }
  }
  return flags;
}

std::vector<Term> settings() {
  std::vector<Term> flags{{config::flag_of(config::kConfigKey), "FILE", "A TOML file of settings."}};
  for (const config::Setting& setting : config::all_settings()) {
    const std::string fallback = setting.field.show({});
    flags.push_back(
        {config::flag_of(setting.key), setting.field.placeholder,
         std::string(setting.summary) + (fallback.empty() ? "" : " By default " + fallback + '.')});
  }
  return flags;
}

std::string help_on(const Catalog& catalog, const Command* command) {
  return help_asked(catalog, {.options = {.help = true}, .command = command}).value();
}

int generate(Session& session, const Invocation& invocation) {
  const auto& what = invocation.params.find(kWhat.name)->as<std::string>();
  const auto* product = std::ranges::find(kProducts, what, &Product::name);
  if (product == kProducts.end())
    throw UsageError("WHAT must be man, bash, zsh or fish, not " + in_quotes(what));
  print(product->write(outline_of(session.catalog())));
  return kSuccess;
}

}  // namespace

std::string Term::choices() const {
  return placeholder.find('|') == std::string::npos ? "" : absl::StrReplaceAll(placeholder, {{"|", " "}});
}

Outline outline_of(const Catalog& catalog) {
  const std::string overview = help_on(catalog, nullptr);
  Outline outline{flags_under(overview, "Options"), rows_under(overview, "Values")};
  for (const Command& command : catalog.commands()) {
    if (command.place == Place::InShell) continue;
    const std::string help = help_on(catalog, &command);
    Topic topic{&command, rows_under(help, "Arguments"), flags_under(help, "Flags")};
    if (command.name == "serve") topic.flags = settings();
    if (command.name == "help") topic.choices = absl::StrJoin(catalog.names(), " ");
    if (command.action == generate) {
      topic.choices =
          absl::StrJoin(kProducts, " ", [](std::string* out, const Product& each) { *out += each.name; });
    }
    outline.topics.push_back(std::move(topic));
  }
  return outline;
}

Command generate_command() {
  return {.name = "generate",
          .summary = "Print the man page, or a shell's completion script.",
          .params = {kWhat},
          .slots = {{kWhat}},
          .action = generate,
          .example = "bash > ~/.local/share/bash-completion/completions/strata"};
}

}  // namespace strata::cli
