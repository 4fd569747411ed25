// Turns a command's words into its parameters. Free of state.
//
// A general-purpose option parser would take -5 for a flag and split [1,2] into two values.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/cli/command/command.hpp"
#include "core/model/value.hpp"

namespace strata::cli {

// The flags that belong to no command. They may come before or after its name.
struct Options {
  std::optional<std::string> url;
  std::optional<std::string> token;
  std::optional<std::string> tls_ca;
  std::optional<std::string> timeout;
  std::optional<std::string> run;
  bool json = false;
  bool help = false;
  bool version = false;
};

struct Invocation {
  Options options;
  // Null if the words name none.
  const Command* command = nullptr;
  Object params;
};

// Throws UsageError. `in_shell` says that standard input and the connection are already taken.
Invocation parse_arguments(const Catalog& catalog, std::span<const std::string> words, bool in_shell);

// All the flags that may follow `command`, or come first if it is null.
std::vector<std::string> flags_of(const Command* command, bool in_shell);

}  // namespace strata::cli
