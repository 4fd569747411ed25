#include <fmt/core.h>

#include <algorithm>

#include "config/sources.hpp"
#include "config/text.hpp"

namespace strata::config {
namespace {

constexpr std::string_view kSeeHelp = "see strata serve --help";

// Null for --config.
const Setting* setting_for(const std::string& flag) {
  if (flag == flag_of(kConfigKey)) return nullptr;
  std::vector<std::string> known{flag_of(kConfigKey)};
  for (const Setting& setting : all_settings()) {
    if (known.emplace_back(flag_of(setting.key)) == flag) return &setting;
  }
  throw UsageError(fmt::format("unknown flag {}; {}", in_quotes(flag), suggestion(flag, known, kSeeHelp)));
}

}  // namespace

Source read_flags(std::span<const std::string> args) {
  Source source;
  for (auto arg = args.begin(); arg != args.end(); ++arg) {
    const auto equals = arg->find('=');
    const std::string flag = arg->substr(0, equals);
    if (!flag.starts_with('-')) {
      throw UsageError(
          fmt::format("unexpected argument {}; serve takes only flags, such as --data DIR "
                      "and --config FILE",
                      in_quotes(flag)));
    }
    const Setting* setting = setting_for(flag);
    // Otherwise `--token $UNSET --data=d` would make a token of the next flag.
    if (equals == std::string::npos && (arg + 1 == args.end() || arg[1].starts_with("--"))) {
      if (setting != nullptr && setting->field.shape == Shape::Switch) {
        source.assignments.push_back({setting, "true", flag});
        continue;
      }
      throw UsageError(fmt::format("{0} needs a value: {0} {1}", flag,
                                   setting != nullptr ? setting->field.placeholder : "FILE"));
    }
    std::string text = equals == std::string::npos ? *++arg : arg->substr(equals + 1);

    if (setting == nullptr) {
      source.file = {std::move(text), flag};
    } else if (const auto earlier = std::ranges::find(source.assignments, setting, &Assignment::setting);
               earlier != source.assignments.end() && setting->field.shape == Shape::List) {
      earlier->text += ',' + text;
    } else {
      source.assignments.push_back({setting, std::move(text), flag});
    }
  }
  return source;
}

}  // namespace strata::config
