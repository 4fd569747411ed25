// Prints docs/reference/ops.md from the op table.
#include <fmt/core.h>

#include <algorithm>

#include "server/ops/registry.hpp"

namespace {

using namespace strata;
using protocol::ParamSpec;

constexpr std::string_view kIntroduction = R"(# Operations

Generated from the op table by `scripts/docs`. [protocol.md](protocol.md) says how to send an op, and
`strata help OP` or `system.help` describes one. A `Version` parameter takes a bare number or the tagged form.
Each `substrate.*` op takes the parameters of the op before it.
[Access](../operating/access.md) explains roles.
)";

constexpr std::string_view kSubstrate = "substrate.";

// What comes before the dot.
std::string_view section_of(std::string_view op) {
  if (op.starts_with(kSubstrate)) op.remove_prefix(kSubstrate.size());
  return op.substr(0, op.find('.'));
}

void print_table(std::span<const ParamSpec> params) {
  if (params.empty()) return;
  fmt::print("\n| Parameter | Type | Meaning |\n| --- | --- | --- |\n");
  for (const ParamSpec& param : params) {
    const bool required = param.presence == protocol::Presence::Required;
    fmt::print("| `{}` | {}{} | {} |\n", param.name, server::name_of(param.type),
               required ? ", required" : "", param.summary);
  }
}

std::span<const ParamSpec> common_params(const server::Op& op) {
  return std::span(op.spec.params).subspan(op.params.size());
}

void print_common_params() {
  std::vector<ParamSpec> all;
  for (const server::Op& op : server::op_table().listed()) {
    for (const ParamSpec& param : common_params(op)) {
      if (std::ranges::count(all, param.name, &ParamSpec::name) == 0) all.push_back(param);
    }
  }
  fmt::print("\n## Common parameters\n");
  print_table(all);
}

void print_op(const server::Op& op) {
  if (op.name.starts_with(kSubstrate)) {
    return fmt::print("\n`{}` returns: {}\n", op.name, op.result);
  }
  fmt::print("\n### {}\n\n{}\n", op.name, op.summary);
  print_table(std::span(op.spec.params).first(op.params.size()));
  std::string common;
  for (const ParamSpec& param : common_params(op)) {
    common += fmt::format("{}`{}`", common.empty() ? "" : ", ", param.name);
  }
  if (!common.empty()) fmt::print("\nCommon parameters: {}\n", common);
  fmt::print("\nLeast role: `{}`\n\nReturns: {}\n", name_of(op.permission.role), op.result);
}

}  // namespace

int main() try {
  fmt::print("{}", kIntroduction);
  print_common_params();
  std::string_view section;
  for (const server::Op& op : server::op_table().listed()) {
    if (std::exchange(section, section_of(op.name)) != section_of(op.name)) fmt::print("\n## {}\n", section);
    print_op(op);
  }
  return 0;
} catch (const std::exception&) {
  return 1;
}
