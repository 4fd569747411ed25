#include "client/cli/cli.hpp"

#include <unistd.h>

#include "client/cli/builtins.hpp"
#include "client/cli/command/help.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/shell.hpp"

namespace strata::cli {

int run(std::span<const std::string> args, std::span<const protocol::OpSpec> ops, std::string_view version) {
  const Catalog catalog(ops, builtins(ops));
  Invocation invocation;
  try {
    invocation = parse_arguments(catalog, args, false);
    if (invocation.options.version) {
      print("strata " + std::string(version) + '\n');
      return kSuccess;
    }
    // Help comes first, so that it works even with a bad URL in the environment.
    if (const auto help = help_asked(catalog, invocation)) {
      print(*help);
      return kSuccess;
    }
    Session session(catalog, invocation.options);
    if (invocation.command != nullptr) return execute(session, invocation, false);
    return ::isatty(STDIN_FILENO) != 0 ? run_interactive(session) : run_script(session);
  } catch (const std::exception& failure) {
    return report(failure, invocation.options.json);
  }
}

}  // namespace strata::cli
