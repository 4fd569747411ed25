#include <fmt/core.h>
#include <toml++/toml.h>

#include <sstream>

#include "config/sources.hpp"
#include "config/text.hpp"

namespace strata::config {
namespace {

std::string place_of(const toml::source_region& region, const std::string& path) {
  return fmt::format("{}:{}", printable(path), region.begin.line);
}

toml::table parse_settings(std::string_view text, const std::string& path) {
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const std::string_view fault = error.description();
    // For a missing quote, the commonest slip, the parser reports whatever the first letter made it expect.
    const std::string_view advice =
        fault.find("utf-8") != std::string_view::npos
            ? "save the file as UTF-8"
            : R"(write each key once, with text and sizes in quotes, as in memory = "1GiB")";
    throw UsageError(
        fmt::format("{}: not valid TOML ({}); {}", place_of(error.source(), path), printable(fault), advice));
  }
}

const Setting& setting_for_key(const toml::key& key, const toml::node& node, const std::string& path) {
  std::vector<std::string> known;
  for (const Setting& setting : all_settings()) {
    if (known.emplace_back(setting.key) == key.str()) return setting;
  }
  throw UsageError(fmt::format("{}: unknown key {}; {}", place_of(key.source(), path), in_quotes(key.str()),
                               node.is_table() ? "settings go at the top level, in no [section]"
                                               : suggestion(key.str(), known, "see strata serve --help")));
}

[[noreturn]] void refuse_node(const toml::node& node, std::string_view expected, const std::string& origin) {
  std::ostringstream type;
  type << node.type();
  throw UsageError(fmt::format("{}: expected {}, got a TOML {}", origin, expected, type.str()));
}

// The value as a flag would give it, so that every source goes through the same checks.
std::string text_of(const toml::node& node, Shape shape, const std::string& origin) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* number = node.as_integer(); number != nullptr && shape == Shape::Number) {
    return std::to_string(number->get());
  }
  if (const auto* on = node.as_boolean(); on != nullptr && shape == Shape::Switch) {
    return on->get() ? "true" : "false";
  }
  if (const auto* items = node.as_array(); items != nullptr && shape == Shape::List) {
    std::string list;
    for (const toml::node& item : *items) {
      if (!item.is_string()) refuse_node(item, "a string in quotes", origin);
      list += item.as_string()->get() + ',';
    }
    return list;
  }
  if (shape == Shape::Switch) refuse_node(node, "true or false", origin);
  refuse_node(node, shape == Shape::Number ? "a whole number or a string" : "a string in quotes", origin);
}

}  // namespace

Source read_toml(std::string_view text, const std::string& path) {
  Source source;
  const toml::table table = parse_settings(text, path);
  for (const auto& [key, node] : table) {
    const Setting& setting = setting_for_key(key, node, path);
    const std::string origin = fmt::format("{}: {}", place_of(key.source(), path), setting.key);
    source.assignments.push_back({&setting, text_of(node, setting.field.shape, origin), origin});
  }
  return source;
}

}  // namespace strata::config
