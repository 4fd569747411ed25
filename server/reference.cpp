// Prints docs/reference/ops.md from the op table.
#include <fmt/core.h>

#include <algorithm>

#include "server/api/op_table.hpp"

namespace {

using namespace strata;
using protocol::ParamSpec;

constexpr std::string_view kIntroduction = R"(# Operations

Generated from the op table by `scripts/docs`. [protocol.md](protocol.md) says how to send an op, and
`strata help OP` or `system.help` describes one. A `Version` parameter takes a bare number or the tagged form.
Each `substrate.*` op takes the parameters of the op before it.
[Access](../operating/access.md) explains roles.
)";

void print_table(std::span<const ParamSpec> params) {
  if (params.empty()) return;
  fmt::print("\n| Parameter | Type | Meaning |\n| --- | --- | --- |\n");
  for (const ParamSpec& param : params) {
    const bool required = param.presence == protocol::Presence::Required;
    fmt::print("| `{}` | {}{} | {} |\n", param.name, server::name_of(param.type),
               required ? ", required" : "", param.summary);
  }
}

std::span<const ParamSpec> common_params(const server::Entry& entry) {
  return std::span(entry.spec.params).subspan(entry.op.params.size());
}

void print_common_params() {
  std::vector<ParamSpec> all;
  for (const server::Entry& entry : server::all_ops()) {
    for (const ParamSpec& param : common_params(entry)) {
      if (std::ranges::count(all, param.name, &ParamSpec::name) == 0) all.push_back(param);
    }
  }
  fmt::print("\n## Common parameters\n");
  print_table(all);
}

void print_op(const server::Entry& entry) {
  if (entry.op.name.starts_with("substrate.")) {
    return fmt::print("\n`{}` returns: {}\n", entry.op.name, entry.op.result);
  }
  fmt::print("\n### {}\n\n{}\n", entry.op.name, entry.op.summary);
  print_table(entry.op.params);
  std::string common;
  for (const ParamSpec& param : common_params(entry)) {
    common += fmt::format("{}`{}`", common.empty() ? "" : ", ", param.name);
  }
  if (!common.empty()) fmt::print("\nCommon parameters: {}\n", common);
  fmt::print("\nLeast role: `{}`\n\nReturns: {}\n", name_of(entry.op.needs.role), entry.op.result);
}

}  // namespace

int main() try {
  fmt::print("{}", kIntroduction);
  print_common_params();
  std::string_view family;
  for (const server::Entry& entry : server::all_ops()) {
    if (std::exchange(family, server::family_of(entry.op.name)) != server::family_of(entry.op.name))
      fmt::print("\n## {}\n", family);
    print_op(entry);
  }
  return 0;
} catch (const std::exception&) {
  return 1;
}
