#include "client/cli/command/help.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "client/cli/io/values.hpp"

namespace strata::cli {
namespace {

using protocol::ParamSpec;
using protocol::ParamType;

constexpr std::string_view kIntroduction =
    R"(Strata is a versioned database for keys, JSON documents, events, traces, vectors and state cells.

Usage:
  strata serve [FLAGS]              Run the server; see 'strata serve --help'.
  strata token new|list|revoke      Manage the server's tokens; see 'strata token --help'.
  strata [OPTIONS] COMMAND [ARGS]   Run one command.
  strata [OPTIONS]                  Open a shell, or run the commands on standard input.

To begin, start 'strata serve', and in another terminal:
  strata set greeting hello
  strata get greeting

Options:
  --url URL                         http://HOST:PORT or tcp://HOST:PORT; with TLS, https:// or tls://.
                                    For a cluster, several with commas between them.
                                    By default STRATA_URL, or else http://127.0.0.1:7420.
  --tls-ca FILE                     The authorities to trust. By default STRATA_TLS_CA, or else
                                    the system's.
  --token TOKEN                     The server's token. By default STRATA_TOKEN.
  --run RUN                         Work in this run, by id or name. By default STRATA_RUN.
  --timeout SECONDS                 How long the server may stay silent. By default 30; 0 is for ever.
  --json                            Print the result as compact JSON.
  --help, --version
)";

constexpr std::string_view kValues = R"(
Values:
  5  1.0  true  null  '{"a": [1]}'  Valid JSON is that value.
  hello  007  '"12"'                Other text is a String. A key always is.
  b64:AP8=                          Bytes.
  '(nil)'                           Missing, as opposed to null.
  --value-file FILE                 From a JSON file; - is standard input.
  -- --text                         After --, nothing is a flag.
)";

constexpr std::string_view kStatuses = R"(
Exit status: 0 success, (nil) too; 1 the server refused; 2 usage; 3 no connection.
)";

std::string row(std::string_view name, std::string_view summary) {
  return fmt::format("  {:<32}  {}\n", name, summary);
}

std::string section(std::string_view title, const std::string& rows) {
  return rows.empty() ? rows : fmt::format("\n{}:\n{}", title, rows);
}

template <class Predicate>
std::string rows_where(const Catalog& catalog, Predicate wanted) {
  std::string rows;
  for (const Command& command : catalog.commands()) {
    if (wanted(command)) rows += row(command.usage(), command.summary);
  }
  return rows;
}

std::string families(const Catalog& catalog) {
  std::vector<std::string_view> seen;
  std::string line;
  for (const Command& command : catalog.commands()) {
    const std::string_view family = command.name.substr(0, command.name.find('.'));
    if (command.kind != Kind::Op || std::ranges::count(seen, family) != 0) continue;
    seen.push_back(family);
    line.append("  ").append(family);
  }
  return line + '\n';
}

std::string_view placeholder(ParamType type) {
  switch (type) {
    case ParamType::Any: return " VALUE";
    case ParamType::Bool: return "";
    case ParamType::Int: return " N";
    case ParamType::String:
    case ParamType::Strings: return " TEXT";
    case ParamType::Object: return " '{...}'";
    case ParamType::Array:
    case ParamType::Vector: return " '[...]'";
    case ParamType::Version: return " VERSION";
  }
  return "";
}

std::string flag_rows(const Command& command) {
  std::string rows;
  for (const ParamSpec& param : command.params) {
    const auto is_its_slot = [&](const Slot& slot) { return slot.param.name == param.name; };
    if (std::ranges::any_of(command.slots, is_its_slot)) continue;
    rows += takes_time(param) ? row(flag_of(param.name) + " TIME",
                                    "Read the run as it was then: ISO 8601, '10m ago' or microseconds.")
                              : row(flag_of(param.name).append(placeholder(param.type)), param.summary);
  }
  if (const ParamSpec* param = command.file_param(); param != nullptr && command.path_param.empty()) {
    rows += row("--value-file FILE", fmt::format("Read {} from a JSON file.", label_of(param->name)));
  }
  return rows;
}

std::string help_on_command(const Catalog& catalog, const Command& command) {
  const std::string flags = flag_rows(command);
  std::string text =
      fmt::format("Usage: {}{}{}\n\n{}\n{}", command.place == Place::InShell ? "" : "strata ",
                  command.usage(), flags.empty() ? "" : " [FLAGS]", command.summary, command.notes);
  if (command.place == Place::InShell) text += "It works in the shell: run strata with no command.\n";
  if (command.kind == Kind::Short) text += fmt::format("It calls the op {}.\n", command.op->name);

  std::string arguments;
  for (const Slot& slot : command.slots) arguments += row(label_of(slot.param.name), slot.param.summary);
  text += section("Arguments", arguments) + section("Flags", flags);
  if (command.kind != Kind::Builtin)
    text += section("Result on the wire", fmt::format("  {}\n", command.op->result));
  if (command.kind == Kind::Op) {
    text += section("Short form", rows_where(catalog, [&](const Command& other) {
                      return other.kind == Kind::Short && other.op == command.op;
                    }));
  }
  if (!command.example.empty()) {
    text += section("Example", fmt::format("  strata {} {}\n", command.name, command.example));
  }
  if (command.path_param.empty() && std::ranges::any_of(command.params, takes_data)) text += kValues;
  return text;
}

std::string overview(const Catalog& catalog) {
  const auto is_short = [](const Command& command) { return command.kind == Kind::Short; };
  const auto is_in_shell = [](const Command& command) { return command.place == Place::InShell; };
  const auto is_other = [&](const Command& command) {
    return command.kind == Kind::Builtin && !is_in_shell(command);
  };
  return std::string(kIntroduction) +
         section("Commands", rows_where(catalog, is_short) + rows_where(catalog, is_other)) +
         section("In the shell", rows_where(catalog, is_in_shell)) +
         section(
             "Every op is a command too, such as 'strata kv.list --prefix user:'. 'strata help FAMILY' lists",
             families(catalog)) +
         std::string(kValues) + std::string(kStatuses);
}

// `topic` is a command, or a family of ops such as kv.
std::string help_on(const Catalog& catalog, std::string_view topic) {
  const std::string prefix = std::string(topic) + '.';
  const std::string ops =
      rows_where(catalog, [&](const Command& each) { return each.name.starts_with(prefix); });
  if (ops.empty() || catalog.find(topic) != nullptr) return help_on_command(catalog, catalog.require(topic));
  return fmt::format("The {} ops. 'strata help OP' tells more of each.\n\n{}", topic, ops);
}

}  // namespace

std::optional<std::string> help_asked(const Catalog& catalog, const Invocation& invocation) {
  const Command* command = invocation.command;
  if (invocation.options.help)
    return command != nullptr ? help_on_command(catalog, *command) : overview(catalog);
  if (command == nullptr || command->name != "help") return std::nullopt;
  const Value* topic = invocation.params.find("command");
  return topic != nullptr ? help_on(catalog, topic->as<std::string>()) : overview(catalog);
}

}  // namespace strata::cli
