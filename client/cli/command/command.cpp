#include "client/cli/command/command.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "client/cli/command/cluster.hpp"
#include "client/cli/command/schema_file.hpp"
#include "client/cli/command/tail.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/suggest.hpp"
#include "client/cli/io/values.hpp"
#include "core/model/error.hpp"

namespace strata::cli {
namespace {

using protocol::OpSpec;
using protocol::ParamSpec;
using protocol::ParamType;

struct ShortName {
  std::string_view name;
  std::string_view op;
  // Parameters by position. One that may be left out ends in '?'.
  std::array<std::string_view, 3> slots;
  std::string_view example;
  std::string_view notes;
  // A flag that is not the op's, and what acts on it.
  const ParamSpec* flag = nullptr;
  Action action = nullptr;
};

constexpr auto kShortNames = std::to_array<ShortName>({
    {"set", "kv.set", {"key", "value"}, R"(user:1 '{"name": "Ada"}')"},
    {"get", "kv.get", {"key"}, "user:1"},
    {"getv", "kv.getv", {"key"}, "user:1"},
    {"mget", "kv.mget", {"keys"}, "user:1 user:2"},
    {"delete", "kv.delete", {"keys"}, "user:1 user:2"},
    {"exists", "kv.exists", {"key"}, "user:1"},
    {"incr", "kv.incr", {"key", "delta?"}, "visits 5"},
    {"json_set", "json.set", {"key", "path", "value"}, "profile /user/name Ada"},
    {"json_get", "json.get", {"key", "path?"}, "profile '$.user.name'"},
    {"json_del", "json.del", {"key", "path?"}, "profile /user/name"},
    {"json_merge", "json.merge", {"key", "path", "value"}, R"(profile /user '{"age": 36}')"},
    {"xadd", "event.add", {"stream", "type", "payload?"}, R"(audit login '{"ok": true}')"},
    {"xrange", "event.range", {"stream", "start?", "end?"}, "audit 1 10", "", &kFollow, read_stream},
    {"vset", "vector.set", {"key", "vector", "metadata?"}, R"(note:1 '[0.1, 0.2]' '{"topic": "cats"}')"},
    {"vget", "vector.get", {"key"}, "note:1"},
    {"vsearch", "vector.search", {"vector", "k?"}, R"('[0.1, 0.3]' 5 --filter '{"topic": "cats"}')"},
    {"vdel", "vector.del", {"key"}, "note:1"},
    {"cas_set",
     "state.cas_set",
     {"key", "expected", "value"},
     "lock '(nil)' worker-1",
     "Write '(nil)' as EXPECTED to set it only if it is missing.\n"},
    {"cas_get", "state.get", {"key"}, "lock"},
    {"backup",
     "system.backup",
     {"name?"},
     "nightly",
     "In a cluster it copies one shard, and names those that it leaves out.\n",
     nullptr,
     back_up},
});

Command command_of(const OpSpec& op) {
  Command command{.name = op.name, .summary = op.summary, .kind = Kind::Op, .params = op.params, .op = &op};
  for (const ParamSpec& param : op.params) {
    if (param.presence == protocol::Presence::Required) command.slots.push_back({param});
  }
  // A list that has an alternative, as in kv.delete, is optional and yet the op's main argument.
  if (command.slots.empty() && !op.params.empty() && op.params.front().type == ParamType::Strings) {
    command.slots.push_back({op.params.front(), false});
  }
  if (op.name == "schema.put") allow_schema_file(command);
  return command;
}

Command command_of(const ShortName& row, const OpSpec& op) {
  Command command{.name = row.name,
                  .summary = op.summary,
                  .kind = Kind::Short,
                  .params = op.params,
                  .op = &op,
                  .action = row.action,
                  .example = row.example,
                  .notes = row.notes};
  if (row.flag != nullptr) command.params.push_back(*row.flag);
  for (const std::string_view slot : row.slots) {
    if (const ParamSpec* param = find_param(op.params, slot.substr(0, slot.find('?')))) {
      command.slots.push_back({*param, !slot.ends_with('?')});
    }
  }
  return command;
}

}  // namespace

std::string Command::usage() const {
  std::string line(name);
  for (const Slot& slot : slots) {
    const std::string label =
        label_of(slot.param.name) + (slot.param.type == ParamType::Strings ? "..." : "");
    line += slot.is_needed ? " " + label : " [" + label + "]";
  }
  return line;
}

const ParamSpec* Command::file_param(std::span<const std::string_view> filled) const {
  if (!path_param.empty()) return find_param(params, path_param);
  if (const ParamSpec* value = find_param(params, "value")) return value;
  const auto found = std::ranges::find_if(params, [&](const ParamSpec& param) {
    return takes_data(param) && std::ranges::count(filled, param.name) == 0;
  });
  return found == params.end() ? nullptr : &*found;
}

const ParamSpec* find_param(std::span<const ParamSpec> params, std::string_view name) {
  const auto found = std::ranges::find(params, name, &ParamSpec::name);
  return found == params.end() ? nullptr : &*found;
}

std::string flag_of(std::string_view param) {
  std::string flag = "--" + std::string(param);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

std::string label_of(std::string_view param) {
  std::string label(param);
  for (char& letter : label) letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  return label;
}

Catalog::Catalog(std::span<const OpSpec> ops, std::vector<Command> builtins)
    : commands_(std::move(builtins)) {
  for (const ShortName& row : kShortNames) {
    const auto op = std::ranges::find(ops, row.op, &OpSpec::name);
    if (op != ops.end()) commands_.push_back(command_of(row, *op));
  }
  for (const OpSpec& op : ops) commands_.push_back(command_of(op));
}

std::vector<std::string> Catalog::names() const {
  std::vector<std::string> names;
  names.reserve(commands_.size());
  for (const Command& command : commands_) names.emplace_back(command.name);
  return names;
}

const Command* Catalog::find(std::string_view name) const {
  const auto found = std::ranges::find(commands_, name, &Command::name);
  return found == commands_.end() ? nullptr : &*found;
}

const Command& Catalog::require(std::string_view name) const {
  if (const Command* command = find(name)) return *command;
  throw UsageError(fmt::format("there is no command {}.{} 'strata help' lists them all", in_quotes(name),
                               did_you_mean(name, names())));
}

}  // namespace strata::cli
