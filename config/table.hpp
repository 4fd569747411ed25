// The one table of settings, behind the flags, the variables, the TOML keys and --help. Any thread may call.
#pragma once

#include <functional>
#include <string_view>

#include "config/settings.hpp"

namespace strata::config {

// What TOML may hold for a setting besides a string: nothing else, an integer, an array of strings, or a
// boolean. The flag of a Switch needs no value.
enum class Shape : std::uint8_t { Text, Number, List, Switch };

// Ties a kind of value to a member of Settings.
struct Field {
  std::string placeholder;
  std::string allowed;  // For the help; empty where the placeholder says it all.
  std::function<void(Settings&, std::string_view)> read;  // Throws BadValue.
  std::function<std::string(const Settings&)> show;       // As `read` takes it; empty for none.
  Shape shape = Shape::Text;
};

struct Setting {
  std::string key;  // In TOML. The flag and the variable are derived from it.
  Field field;
  std::string_view summary;
};

const std::vector<Setting>& all_settings();

// Names the file, so it is a flag and a variable but no row of the table.
inline constexpr std::string_view kConfigKey = "config";
inline constexpr std::string_view kVariablePrefix = "STRATA_";

std::string flag_of(std::string_view key);
std::string variable_of(std::string_view key);

// One value as a source gave it, not yet checked.
struct Assignment {
  const Setting* setting;
  std::string text;
  std::string origin;  // For errors: the flag, the variable, or the file, line and key.
};

}  // namespace strata::config
