// The commands: ops, their short names, and the CLI's own. A Catalog is immutable, and the ops that it was
// built from must outlive it.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/op_spec.hpp"

namespace strata::cli {

class Session;
struct Invocation;

// Returns the exit status.
using Action = int (*)(Session&, const Invocation&);

// A parameter that is given by position. One of type Strings takes all the arguments that are left.
struct Slot {
  protocol::ParamSpec param;
  bool is_needed = true;
};

enum class Kind : std::uint8_t { Op, Short, Builtin };
enum class Place : std::uint8_t { Anywhere, InShell, OutsideShell };

struct Command {
  std::string_view name;
  std::string_view summary;
  Kind kind = Kind::Builtin;
  Place place = Place::Anywhere;
  // Each is also a flag.
  std::vector<protocol::ParamSpec> params;
  std::vector<Slot> slots;
  // What it calls, if it is one op.
  const protocol::OpSpec* op = nullptr;
  // Null to call `op` and print the result, and for help, which needs no Session.
  Action action = nullptr;
  // Arguments, as typed after the name.
  std::string_view example;
  // More for its help, in whole lines.
  std::string_view notes;
  // A parameter that names a file for the action to read. --value-file is then another name for it.
  std::string_view path_param;

  // Such as "incr KEY [DELTA]".
  std::string usage() const;
  // The parameter that --value-file stands for, given that `filled` have their values; null if none.
  const protocol::ParamSpec* file_param(std::span<const std::string_view> filled = {}) const;
};

// Null if there is none.
const protocol::ParamSpec* find_param(std::span<const protocol::ParamSpec> params, std::string_view name);
// if_version is --if-version as a flag, and IF_VERSION by position.
std::string flag_of(std::string_view param);
std::string label_of(std::string_view param);

class Catalog {
 public:
  Catalog(std::span<const protocol::OpSpec> ops, std::vector<Command> builtins);

  std::span<const Command> commands() const { return commands_; }
  std::vector<std::string> names() const;
  // Null if there is none.
  const Command* find(std::string_view name) const;
  // Throws UsageError, with a guess at what was meant.
  const Command& require(std::string_view name) const;

 private:
  std::vector<Command> commands_;
};

}  // namespace strata::cli
