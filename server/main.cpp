#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "client/cli/cli.hpp"
#include "client/cli/command/session.hpp"
#include "config/text.hpp"
#include "core/folder.hpp"
#include "core/model/printable.hpp"
#include "server/auth/token_command.hpp"
#include "server/base/log.hpp"
#include "server/base/version.hpp"
#include "server/net/server.hpp"
#include "server/ops/registry.hpp"

namespace {

using namespace strata;

constexpr int kFailed = 1;
constexpr int kUsage = 2;

config::Environment environment() {
  config::Environment variables;
  for (char** each = environ; *each; ++each) {
    const std::string_view text = *each;
    const std::size_t equals = text.find('=');
    if (equals != std::string_view::npos) variables.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return variables;
}

int serve(std::span<const std::string> args) {
  if (std::ranges::any_of(args, [](const std::string& arg) { return arg == "--help" || arg == "-h"; })) {
    std::cout << config::serve_help();
    return 0;
  }
  const config::Environment variables = environment();
  const config::Settings settings = config::load_settings(args, variables);
  server::log::start(settings.log_level, settings.log_format);
  for (const std::string& name : config::unknown_variables(variables)) {
    server::log::warn(name + " is no setting, and is ignored; strata serve --help lists them");
  }
  server::serve(settings);
  return 0;
}

std::string id_of_run(const std::string& name) try {
  const cli::Catalog no_commands({}, {});
  const Value run = Client(cli::Session(no_commands, {}).server()).call("run.get", {{"run_id", name}});
  if (const Value* id = run.find("run_id")) return id->as<std::string>();
  throw std::runtime_error("the server has no such run");
} catch (const std::exception& failure) {
  throw std::runtime_error("cannot look up the id of " + config::in_quotes(name) + ": " +
                           config::printable(failure.what()));
}

// Anything else that starts with these words is the client's to explain.
bool run_folder_command(std::span<const std::string> args) {
  if (std::ranges::any_of(args, [](const std::string& arg) { return arg.starts_with('-'); })) return false;
  const bool restores = args.size() == 3 && args[0] == "restore";
  if (!restores && (args.size() != 2 || args[0] != "verify")) return false;
  const FolderReport report = restores ? restore_folder(args[1], args[2]) : verify_folder(args[1]);
  std::cout << (restores ? "Restored " : "Verified ") << report.records << " records, up to version "
            << report.version << '\n';
  if (report.is_torn) {
    std::cerr
        << "strata: the log's last entry is not whole, and a start drops it. After a crash in the middle "
           "of a write that loses nothing; otherwise the entry was damaged\n";
  }
  return true;
}

int run_client(std::span<const std::string> args) {
  std::vector<protocol::OpSpec> specs;
  for (const server::Op& op : server::op_table().listed()) specs.push_back(op.spec);
  return cli::run(args, specs, server::version());
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> args(argv + 1, argv + argc);
  if (!args.empty() && args.front() == "token") {
    server::run_token_command(std::span(args).subspan(1), environment(), id_of_run);
    return 0;
  }
  if (run_folder_command(args)) return 0;
  return !args.empty() && args.front() == "serve" ? serve(std::span(args).subspan(1)) : run_client(args);
} catch (const std::exception& failure) {
  std::cerr << "strata: " << printable(failure.what()) << '\n';
  return dynamic_cast<const config::UsageError*>(&failure) ? kUsage : kFailed;
}
