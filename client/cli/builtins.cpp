#include "client/cli/builtins.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "client/cli/bench.hpp"
#include "client/cli/command/cluster.hpp"
#include "client/cli/command/help.hpp"
#include "client/cli/command/tail.hpp"
#include "client/cli/convert.hpp"
#include "client/cli/history.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/manual/generate.hpp"
#include "client/cli/pipe.hpp"
#include "client/cli/transfer/commands.hpp"

namespace strata::cli {
namespace {

using protocol::OpSpec;
using protocol::ParamSpec;
using protocol::ParamType;
using protocol::Presence;

constexpr ParamSpec kTopic{"command", ParamType::String, Presence::Optional,
                           "A command, or a family such as kv."};
constexpr ParamSpec kTimeout{"timeout_ms", ParamType::Int, Presence::Optional,
                             "Roll back after this long idle. By default ten minutes."};
constexpr ParamSpec kPrimitive{"primitive", ParamType::String, Presence::Optional,
                               "kv, json, state or vector. By default kv."};
constexpr ParamSpec kFork{"run_id", ParamType::String, Presence::Required, "The fork's id or name."};
constexpr ParamSpec kMaxCommits{"limit", ParamType::Int, Presence::Optional, "End after this many commits."};
constexpr ParamSpec kSilence{"wait_ms", ParamType::Int, Presence::Optional,
                             "End after this long with no commit."};
constexpr ParamSpec kChecked{"folder", ParamType::String, Presence::Required, "The backup or data folder."};
constexpr ParamSpec kBackup{"backup", ParamType::String, Presence::Required, "The backup's folder."};
constexpr ParamSpec kTarget{"folder", ParamType::String, Presence::Required, "A new or empty folder."};
// People think for longer than the server's default allows.
constexpr std::int64_t kShellTimeoutMs = 600'000;

// For the commands that the program runs without the client, which are listed here for their help.
int not_first(Session& /*session*/, const Invocation& invocation) {
  throw UsageError(
      fmt::format("{0} must be the first word, and takes no option of the client's; see 'strata {0} --help'",
                  invocation.command->name));
}

int pipe(Session& session, const Invocation& /*invocation*/) { return run_pipe(session); }

int begin(Session& session, const Invocation& invocation) {
  Invocation with_timeout = invocation;
  if (with_timeout.params.find(kTimeout.name) == nullptr)
    with_timeout.params[kTimeout.name] = kShellTimeoutMs;
  session.begin(with_timeout);
  return kSuccess;
}

int commit(Session& session, const Invocation& invocation) {
  session.commit(invocation);
  return kSuccess;
}

int rollback(Session& session, const Invocation& invocation) {
  session.rollback(invocation);
  return kSuccess;
}

int leave(Session& session, const Invocation& /*invocation*/) {
  session.leave();
  return kSuccess;
}

// Gives `command` the op's parameters, where it has none of the same name.
Command over(const OpSpec& op, Command command) {
  command.op = &op;
  for (const ParamSpec& param : op.params) {
    if (find_param(command.params, param.name) == nullptr) command.params.push_back(param);
    if (param.presence == Presence::Required) command.slots.push_back({param});
  }
  return command;
}

}  // namespace

std::vector<Command> builtins(std::span<const OpSpec> ops) {
  const auto op = [&](std::string_view name) -> const OpSpec& {
    return *std::ranges::find(ops, name, &OpSpec::name);
  };
  return {
      // Of the history ops, this one has the parameters of all.
      over(op("vector.history"), {.name = "log",
                                  .summary = "Show a key's versions as a table, newest first.",
                                  .params = {kPrimitive},
                                  .action = show_log,
                                  .example = "profile --primitive json",
                                  .notes = "Times are in UTC. --collection implies a vector.\n"}),
      over(op("changes.read"), {.name = "watch",
                                .summary = "Print changes as they are committed, until Ctrl-C.",
                                .params = {kMaxCommits, kSilence},
                                .action = watch,
                                .example = "--prefix user:",
                                .notes = "Each line is a change; with --json, a whole commit.\n"}),
      {.name = "diff",
       .summary = "Show all that a fork has changed since it was made or last merged.",
       .params = {kFork},
       .slots = {{kFork}},
       .op = &op("run.diff"),
       .action = show_diff,
       .example = "experiment",
       .notes = "+ is new, - is deleted and ~ is changed. With --json, each line is an item of run.diff.\n"},
      over(op("trace.tree"), {.name = "tree",
                              .summary = "Draw a trace and its descendants.",
                              .action = show_tree,
                              .example = "1"}),
      over(op("system.cluster"),
           {.name = "cluster",
            .summary = "Show a cluster's nodes, their roles and their lag.",
            .action = show_cluster,
            .notes = "LAG counts commits, as each node reports them twice a second.\n"}),
      {.name = "serve",
       .summary = "Run the server.",
       .place = Place::OutsideShell,
       .action = not_first,
       .notes = "'strata serve --help' lists its settings.\n"},
      {.name = "token",
       .summary = "Make, list or revoke the server's tokens.",
       .place = Place::OutsideShell,
       .action = not_first,
       .notes = "'strata token --help' says how.\n"},
      {.name = "verify",
       .summary = "Check a backup, or a stopped server's data folder, for damage.",
       .place = Place::OutsideShell,
       .params = {kChecked},
       .slots = {{kChecked}},
       .action = not_first,
       .example = "backups/nightly"},
      {.name = "restore",
       .summary = "Check a backup, and make a data folder of it.",
       .place = Place::OutsideShell,
       .params = {kBackup, kTarget},
       .slots = {{kBackup}, {kTarget}},
       .action = not_first,
       .example = "backups/nightly strata-data"},
      {.name = "pipe",
       .summary = "Send JSON envelopes, one a line, and print the replies.",
       .place = Place::OutsideShell,
       .action = pipe,
       .example = "< requests.jsonl > replies.jsonl",
       .notes = R"(A request looks like {"id": "1", "op": "kv.get", "params": {"key": "a"}}.
Many are in flight at once. Replies keep their order, and each is printed as it comes.
A refusal does not stop the rest, but makes the exit status 1.
)"},
      export_command(),
      import_command(),
      convert_command(),
      bench_command(),
      generate_command(),
      {.name = "help",
       .summary = "Explain a command, or list a family of ops.",
       .params = {kTopic},
       .slots = {{kTopic, false}},
       .example = "json_set"},
      {.name = "begin",
       .summary = "Open a transaction for the commands that follow.",
       .place = Place::InShell,
       .params = {kTimeout},
       .action = begin},
      {.name = "commit",
       .summary = "Commit it, and print its version.",
       .place = Place::InShell,
       .action = commit},
      {.name = "rollback", .summary = "Discard it.", .place = Place::InShell, .action = rollback},
      {.name = "exit",
       .summary = "Leave the shell, as Ctrl-D does.",
       .place = Place::InShell,
       .action = leave},
      {.name = "quit", .summary = "The same as exit.", .place = Place::InShell, .action = leave},
  };
}

int execute(Session& session, const Invocation& invocation, bool in_shell) {
  const Command* command = invocation.command;
  if (const auto help = help_asked(session.catalog(), invocation)) {
    print(*help);
    return kSuccess;
  }
  if (command == nullptr) throw UsageError("an option needs a command to go with; 'help' lists them");
  if (command->place == Place::InShell && !in_shell) {
    throw UsageError(
        fmt::format("{} works in the shell: run strata with no command. Outside it, see 'strata help txn'",
                    command->name));
  }
  if (command->place == Place::OutsideShell && in_shell) {
    throw UsageError(
        fmt::format("{0} does not work in the shell; leave it and run 'strata {0}'", command->name));
  }
  if (command->action != nullptr) return command->action(session, invocation);
  session.call(invocation);
  return kSuccess;
}

}  // namespace strata::cli
