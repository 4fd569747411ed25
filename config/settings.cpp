#include "config/settings.hpp"

#include <fmt/core.h>

#include "config/sources.hpp"
#include "config/text_file.hpp"
#include "config/values.hpp"

namespace strata::config {
namespace {

[[noreturn]] void refuse_setting(const std::string& origin, const BadValue& fault) {
  throw UsageError(fmt::format("{}: {}", origin, fault.what()));
}

Source read_file(const ConfigFile& file) {
  try {
    return read_toml(read_text_file(parse_path(file.path)), file.path);
  } catch (const BadValue& fault) {
    refuse_setting(file.origin, fault);
  }
}

void apply(const Source& source, Settings& settings) {
  for (const auto& [setting, text, origin] : source.assignments) {
    try {
      setting->field.read(settings, text);
    } catch (const BadValue& fault) {
      refuse_setting(origin, fault);
    }
  }
}

}  // namespace

Settings load_settings(std::span<const std::string> args, const Environment& env) {
  const Source flags = read_flags(args);
  const Source variables = read_variables(env);
  Settings settings;
  if (const auto& file = flags.file ? flags.file : variables.file) apply(read_file(*file), settings);
  apply(variables, settings);
  apply(flags, settings);
  return settings;
}

}  // namespace strata::config
