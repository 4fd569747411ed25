#include <fmt/core.h>

#include "config/table.hpp"

namespace strata::config {
namespace {

constexpr std::string_view kIntroduction = R"(Usage: strata serve [--FLAG VALUE]...

Runs the database server until SIGTERM or Ctrl-C. One port answers HTTP, JSON lines and MessagePack frames.

Examples:
  strata serve                                             this machine only, data in ./strata-data
  STRATA_TOKEN=secret strata serve --listen 0.0.0.0:7420   open to the network, behind a token
  strata serve --config strata.toml --memory 2GiB          settings from a file, one of them overridden

Each setting is a flag, a variable and a TOML key, and the first of these that is given wins:
  --log-level debug      STRATA_LOG_LEVEL=debug      log_level = "debug"
A SIZE is in bytes, or has a unit: KiB, MiB, GiB, TiB (powers of 1024) or KB, MB, GB, TB (of 1000).

Flags:
  --config FILE
      A TOML file of settings; also STRATA_CONFIG. None is read unless it is named.
)";

}  // namespace

std::string serve_help() {
  std::string help(kIntroduction);
  for (const auto& [key, field, summary] : all_settings()) {
    const std::string fallback = field.show({});
    help += fmt::format("  {} {}  (default {}{}{})\n      {}\n", flag_of(key), field.placeholder,
                        fallback.empty() ? "none" : fallback, field.allowed.empty() ? "" : "; ",
                        field.allowed, summary);
  }
  return help;
}

}  // namespace strata::config
