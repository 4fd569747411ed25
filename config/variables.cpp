#include <algorithm>
#include <array>

#include "config/sources.hpp"
#include "config/text.hpp"

namespace strata::config {
namespace {

// The client reads the first three, and scripts/run the last.
constexpr std::array<std::string_view, 4> kReadElsewhere{"STRATA_URL", "STRATA_RUN", "STRATA_TLS_CA",
                                                         "STRATA_BUILD_DIR"};

// Kubernetes and Docker links describe each service called strata or strata-something in such variables.
bool describes_a_service(std::string_view name, std::string_view value) {
  const auto has = [&](std::string_view part) { return name.find(part) != std::string_view::npos; };
  if (has("_SERVICE_HOST") || has("_SERVICE_PORT") || has("_PORT_") || has("_ENV_")) return true;
  // Theirs is a URL. A bare number is somebody's attempt to set the port, which deserves the warning.
  if (name.ends_with("_PORT")) return !is_digits(value);
  return name.ends_with("_NAME") && value.starts_with('/');
}

bool is_read(const std::string& name) {
  return name == variable_of(kConfigKey) || std::ranges::count(kReadElsewhere, name) > 0 ||
         std::ranges::any_of(all_settings(),
                             [&](const Setting& row) { return name == variable_of(row.key); });
}

}  // namespace

Source read_variables(const Environment& env) {
  Source source;
  if (const auto found = env.find(variable_of(kConfigKey)); found != env.end()) {
    source.file = {found->second, found->first};
  }
  for (const Setting& setting : all_settings()) {
    if (const auto found = env.find(variable_of(setting.key)); found != env.end()) {
      source.assignments.push_back({&setting, found->second, found->first});
    }
  }
  return source;
}

std::vector<std::string> unknown_variables(const Environment& env) {
  std::vector<std::string> unknown;
  for (const auto& [name, value] : env) {
    if (name.starts_with(kVariablePrefix) && !is_read(name) && !describes_a_service(name, value)) {
      unknown.push_back(name);
    }
  }
  return unknown;
}

}  // namespace strata::config
