// The three places that settings come from, each read into assignments. Any thread may call.
#pragma once

#include <optional>

#include "config/table.hpp"

namespace strata::config {

struct ConfigFile {
  std::string path;
  std::string origin;
};

struct Source {
  std::vector<Assignment> assignments;
  std::optional<ConfigFile> file;
};

// Each throws UsageError for what it cannot match to a setting.
Source read_flags(std::span<const std::string> args);
Source read_variables(const Environment& env);
Source read_toml(std::string_view text, const std::string& path);

}  // namespace strata::config
