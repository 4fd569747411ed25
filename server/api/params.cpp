#include "server/api/params.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/model/error.hpp"
#include "core/range_check.hpp"

namespace strata::server {
namespace {

using protocol::ParamSpec;

bool fits(const Argument& argument, ParamType type) {
  const ValueType given = argument.type();
  switch (type) {
    case ParamType::Any: return true;
    case ParamType::Bool: return given == ValueType::Bool;
    case ParamType::Int: return given == ValueType::Int;
    case ParamType::String: return given == ValueType::String;
    case ParamType::Strings:
      return given == ValueType::Array &&
             std::ranges::all_of(argument.value().as<Array>(), &Value::is<std::string>);
    case ParamType::Object: return given == ValueType::Object;
    case ParamType::Array: return given == ValueType::Array;
    case ParamType::Version: return given == ValueType::Int || version_from(argument.value());
    case ParamType::Vector: return given == ValueType::Array || given == ValueType::Bytes;
  }
  return false;
}

bool accepts(const Param* param, const Argument& argument, bool is_text) {
  return param && (fits(argument, param->spec.type) || (is_text && param->spec.holds_data()) ||
                   (argument.is_null() && param->spec.presence != Presence::Required));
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

[[noreturn]] void throw_unknown(const Signature& signature, std::string_view name) {
  std::string known;
  for (const Param& param : signature.params())
    known.append(known.empty() ? "" : ", ").append(param.spec.name);
  throw Error(reason::unknown_param,
              fmt::format("{} has no parameter {}; it takes {}", signature.op(), in_quotes(name),
                          known.empty() ? "none" : known),
              {{"param", name}});
}

// By name, so that the error does not depend on the order in which a client wrote them.
[[noreturn]] void throw_first_refused(const Signature& signature, const Arguments& arguments, bool is_text) {
  std::optional<std::string_view> first;
  const auto note = [&](std::string_view name) { first = std::min(first.value_or(name), name); };
  for (const Member& member : arguments.unknown()) note(member.key);
  for (const Argument& argument : arguments.known()) {
    if (!accepts(signature.find(argument.slot()), argument, is_text)) note(name_of(argument.slot()));
  }
  const std::optional<protocol::Slot> slot = protocol::find_slot(first.value());
  if (const Param* param = slot ? signature.find(*slot) : nullptr)
    throw_misfit(param->spec, arguments.find(*param)->value());
  throw_unknown(signature, first.value());
}

[[noreturn]] void throw_first_missing(const Signature& signature, const Arguments& arguments) {
  const Param& missing = *std::ranges::find_if(signature.params(), [&](const Param& param) {
    return param.spec.presence == Presence::Required && !arguments.find(param);
  });
  throw Error(reason::missing_param,
              fmt::format("{} needs the parameter {}", signature.op(), missing.spec.name),
              {{"param", missing.spec.name}});
}

}  // namespace

std::string_view name_of(ParamType type) {
  constexpr std::array<std::string_view, 9> kNames{"Value",  "Bool",  "Int",     "String", "Strings",
                                                   "Object", "Array", "Version", "Vector"};
  return kNames.at(static_cast<std::size_t>(type));
}

ParamList joined(ParamList first, const ParamList& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Signature::Signature(std::string_view op, ParamList params) : op_(op), params_(std::move(params)) {
  for (const Param& param : params_) {
    STRATA_ASSERT(!find(param));
    by_slot_[protocol::index_of(param.slot)] = &param;
    required_count_ += param.spec.presence == Presence::Required ? 1 : 0;
  }
}

std::vector<ParamSpec> Signature::specs() const {
  std::vector<ParamSpec> specs;
  specs.reserve(params_.size());
  for (const Param& param : params_) specs.push_back(param.spec);
  return specs;
}

// Two rows may describe a parameter in other words, and still share the code that reads it.
bool Signature::declares(const Param& param) const {
  const Param* own = find(param);
  return own && own->spec.type == param.spec.type &&
         (own->spec.presence == Presence::Required || param.spec.presence != Presence::Required);
}

Params::Params(const Signature& signature, Arguments& arguments, bool is_text)
    : signature_(signature), arguments_(arguments) {
  if (!arguments.unknown().empty()) throw_first_refused(signature, arguments, is_text);
  std::size_t required = 0;
  for (const Argument& argument : arguments.known()) {
    const Param* param = signature.find(argument.slot());
    if (!accepts(param, argument, is_text)) throw_first_refused(signature, arguments, is_text);
    required += param->spec.presence == Presence::Required ? 1 : 0;
  }
  if (required != signature.required_count()) throw_first_missing(signature, arguments);
}

bool Params::is_tagged(const Optional<ParamType::Version>& param, VersionType type) const {
  const Argument* argument = find(param);
  const std::optional<Version> tagged = argument ? version_from(argument->value()) : std::nullopt;
  return tagged && tagged->type == type;
}

std::string_view Params::written_type(std::string_view key) const {
  if (!written_types_) return {};
  const auto found = written_types_->find(key);
  return found == written_types_->end() ? std::string_view() : found->second;
}

void Params::replace(const Param& param, Value value) const {
  STRATA_ASSERT(signature_.declares(param));
  arguments_.set(param, std::move(value));
}

std::vector<std::string_view> Params::texts_of(const Argument& argument) {
  const auto& items = argument.value().as<Array>();
  std::vector<std::string_view> texts;
  texts.reserve(items.size());
  for (const Value& item : items) texts.emplace_back(item.as<std::string>());
  return texts;
}

std::uint64_t Params::number_of(const Argument& argument, VersionType type) {
  const std::string_view name = name_of(argument.slot());
  const Value& value = argument.value();
  if (const std::optional<Version> tagged = version_from(value)) {
    if (tagged->type == type) return tagged->value;
    throw Error(reason::version_type,
                fmt::format("{} must be a {} here, not a {}", name, name_of(type), name_of(tagged->type)),
                {{"param", name}, {"expected", name_of(type)}, {"actual", name_of(tagged->type)}});
  }
  check_range(value.as<std::int64_t>(), name, 0);
  return value.as<std::int64_t>();
}

void throw_not_one_of(std::string_view param, std::string_view given, std::string_view choices) {
  throw Error(reason::bad_param, fmt::format("{} must be {}, not {}", param, choices, in_quotes(given)),
              {{"param", param}});
}

}  // namespace strata::server
