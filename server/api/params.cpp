#include "server/api/params.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/model/error.hpp"
#include "core/range_check.hpp"

namespace strata::server {
namespace {

using protocol::ParamSpec;
using protocol::ParamType;
using protocol::Presence;

bool fits(const Value& value, ParamType type) {
  switch (type) {
    case ParamType::Any: return true;
    case ParamType::Bool: return value.is<bool>();
    case ParamType::Int: return value.is<std::int64_t>();
    case ParamType::String: return value.is<std::string>();
    case ParamType::Strings:
      return value.is<Array>() && std::ranges::all_of(value.as<Array>(), &Value::is<std::string>);
    case ParamType::Object: return value.is<Object>();
    case ParamType::Array: return value.is<Array>();
    case ParamType::Version: return value.is<std::int64_t>() || version_from(value);
    case ParamType::Vector: return value.is<Array>() || value.is<Bytes>();
  }
  return false;
}

std::string_view wanted_for(ParamType type) {
  switch (type) {
    case ParamType::Bool: return "a Bool";
    case ParamType::Int: return "an Int";
    case ParamType::String: return "a String";
    case ParamType::Strings: return "an Array of Strings only";
    case ParamType::Object: return "an Object";
    case ParamType::Array: return "an Array";
    case ParamType::Version: return R"(an Int or a Version such as {"type": "TxnId", "value": 7})";
    case ParamType::Vector: return "an Array of numbers or Bytes of float32";
    case ParamType::Any: break;
  }
  return "a value";
}

[[noreturn]] void throw_misfit(const ParamSpec& param, const Value& value) {
  Object details{{"param", param.name}, {"actual", name_of(value.type())}};
  std::string fault = fmt::format("this is of type {}", name_of(value.type()));
  if (const auto* items = value.get_if<Array>(); items && param.type == ParamType::Strings) {
    const auto item = std::ranges::find_if_not(*items, &Value::is<std::string>);
    fault = fmt::format("item {} is of type {}", item - items->begin(), name_of(item->type()));
    details["offset"] = item - items->begin();
  } else if (value.is<Object>() && param.type == ParamType::Version) {
    fault = "that has just those two members: TxnId, Sequence or Counter, and an Int that is not negative";
  }
  throw Error(reason::bad_param, fmt::format("{} must be {}; {}", param.name, wanted_for(param.type), fault),
              std::move(details));
}

[[noreturn]] void throw_unknown(const protocol::OpSpec& spec, const Object& given) {
  const Member& stray = *std::ranges::find_if(given, [&](const Member& member) {
    return std::ranges::count(spec.params, member.key, &ParamSpec::name) == 0;
  });
  std::string known;
  for (const ParamSpec& param : spec.params) known.append(known.empty() ? "" : ", ").append(param.name);
  throw Error(reason::unknown_param,
              fmt::format("{} has no parameter {}; it takes {}", spec.name, in_quotes(stray.key),
                          known.empty() ? "none" : known),
              {{"param", stray.key}});
}

}  // namespace

Params::Params(const protocol::OpSpec& spec, Object& given, bool is_text) : given_(given) {
  std::size_t required = 0;
  for (const auto& [name, value] : given) {
    const auto param = std::ranges::find(spec.params, name, &ParamSpec::name);
    if (param == spec.params.end()) throw_unknown(spec, given);
    required += param->presence == Presence::Required ? 1 : 0;
    if (is_text && param->holds_data()) continue;
    if (fits(value, param->type) || (value.is_null() && param->presence != Presence::Required)) continue;
    throw_misfit(*param, value);
  }
  if (std::cmp_equal(required, std::ranges::count(spec.params, Presence::Required, &ParamSpec::presence)))
    return;
  for (const ParamSpec& param : spec.params) {
    if (param.presence != Presence::Required || given.find(param.name)) continue;
    throw Error(reason::missing_param, fmt::format("{} needs the parameter {}", spec.name, param.name),
                {{"param", param.name}});
  }
}

std::string_view Params::written_type(std::string_view key) const {
  if (!written_types_) return {};
  const auto found = written_types_->find(key);
  return found == written_types_->end() ? std::string_view() : found->second;
}

const Value* Params::find(std::string_view name) const {
  const Value* value = data(name);
  return value && !value->is_null() ? value : nullptr;
}

std::vector<std::string_view> Params::texts(std::string_view name) const {
  std::vector<std::string_view> all;
  for (const Value& item : value(name).as<Array>()) all.emplace_back(item.as<std::string>());
  return all;
}

std::optional<std::string_view> Params::optional_text(std::string_view name) const {
  const Value* value = find(name);
  return value ? std::optional<std::string_view>(value->as<std::string>()) : std::nullopt;
}

std::optional<std::int64_t> Params::integer(std::string_view name) const {
  const Value* value = find(name);
  return value ? std::optional(value->as<std::int64_t>()) : std::nullopt;
}

bool Params::flag(std::string_view name) const {
  const Value* value = find(name);
  return value && value->as<bool>();
}

const Value& Params::value_or(std::string_view name, const Value& fallback) const {
  const Value* value = find(name);
  return value ? *value : fallback;
}

bool Params::is_tagged(std::string_view name, VersionType type) const {
  const Value* value = find(name);
  const std::optional<Version> tagged = value ? version_from(*value) : std::nullopt;
  return tagged && tagged->type == type;
}

std::optional<std::uint64_t> Params::version(std::string_view name, VersionType type) const {
  const Value* value = find(name);
  if (!value) return std::nullopt;
  if (const std::optional<Version> tagged = version_from(*value)) {
    if (tagged->type == type) return tagged->value;
    throw Error(reason::version_type,
                fmt::format("{} must be a {} here, not a {}", name, name_of(type), name_of(tagged->type)),
                {{"param", name}, {"expected", name_of(type)}, {"actual", name_of(tagged->type)}});
  }
  check_range(value->as<std::int64_t>(), name, 0);
  return value->as<std::int64_t>();
}

}  // namespace strata::server
