#include "protocol/fvj1/params.hpp"

#include <algorithm>

#include "protocol/fvj1/scalars.hpp"
#include "protocol/fvj1/tags.hpp"

namespace strata::protocol::fabric {
namespace {

constexpr std::string_view kUndefinedTag = "Undefined@1";

bool has_sound_tag(const Value& value, std::string_view tag) {
  return is_tagged_view(value) && !value.find(kProblemKey) && value.find(kTagKey)->as<std::string>() == tag;
}

[[noreturn]] void throw_tagged(std::string_view param, const Value& view) {
  const auto& tag = view.find(kTagKey)->as<std::string>();
  throw Error(
      reason::bad_param,
      std::string(param) + " takes no " + (tag == kHoleTag ? "holes" : "value tagged " + in_quotes(tag)),
      {{"param", param}, {"actual", tag}});
}

void settle_integer(std::string_view param, Value& value) {
  if (!has_sound_tag(value, kBigIntTag)) return;
  const std::optional<std::int64_t> number = big_integer_value(value.find(kStateKey)->as<std::string>());
  if (!number) {
    throw Error(reason::out_of_range, std::string(param) + " has a BigInt that does not fit in 64 bits",
                {{"param", param}});
  }
  value = *number;
}

void settle_steps(Array& steps, FindSpec find_spec) {
  for (std::size_t index = 0; index < steps.size(); ++index) {
    const Value* op = steps[index].find("op");
    const OpSpec* spec = op && op->is<std::string>() ? find_spec(op->as<std::string>()) : nullptr;
    Value* params = spec ? steps[index].as<Object>().find("params") : nullptr;
    if (!params || !params->is<Object>()) continue;
    try {
      settle_params(*spec, params->as<Object>());
    } catch (Error& error) {
      error.details()["index"] = index;
      throw;
    }
  }
}

void drop_undefined(Object& options) {
  std::vector<Member> members = std::move(options).release();
  std::erase_if(members, [](const Member& member) { return is_undefined(member.value); });
  for (Member& member : members) {
    if (auto* inner = member.value.get_if<Object>()) drop_undefined(*inner);
  }
  options = Object(std::move(members));
}

void settle_param(const ParamSpec& param, Value& value) {
  if (param.type == ParamType::Int || param.type == ParamType::Version) settle_integer(param.name, value);
  if (is_tagged_view(value)) throw_tagged(param.name, value);
  if (param.name == "options" && value.is<Object>()) drop_undefined(value.as<Object>());
  if (param.type == ParamType::Version && value.find("value"))
    settle_integer(param.name, value.as<Object>()["value"]);
  if (!value.is<Array>() || (param.type != ParamType::Vector && param.type != ParamType::Strings)) return;
  for (Value& item : value.as<Array>()) {
    if (param.type == ParamType::Vector) settle_integer(param.name, item);
    if (is_faithful_view(item)) throw_tagged(param.name, item);
  }
}

// As a user's data. What is compared may be either that or left out, so its op decides.
bool takes_undefined(const ParamSpec& param) {
  return param.holds_data() && param.type == ParamType::Any &&
         (param.presence == Presence::Required || param.role == Role::Compared);
}

void settle_members(const OpSpec& spec, Object& params, FindSpec find_spec) {
  // An op that runs in no transaction puts up with a `txn` that is left out.
  if (const Value* txn = params.find("txn"); txn && is_undefined(*txn)) params["txn"] = Value();
  for (const ParamSpec& param : spec.params) {
    Value* value = params.find(param.name);
    if (!value || takes_undefined(param)) continue;
    if (is_undefined(*value)) {
      params.erase(param.name);
    } else if (param.role != Role::Stored) {
      settle_param(param, *value);
      if (param.role == Role::Steps && find_spec && value->is<Array>())
        settle_steps(value->as<Array>(), find_spec);
    }
  }
}

}  // namespace

void settle_params(const OpSpec& spec, Object& params, FindSpec find_spec) {
  if (params.find(kViewTypeKey)) {
    Value whole(std::move(params));
    if (is_undefined(whole)) whole = Object();
    if (is_tagged_view(whole)) throw_tagged("params", whole);
    params = std::move(whole.as<Object>());
  }
  settle_members(spec, params, find_spec);
}

bool is_undefined(const Value& value) { return has_sound_tag(value, kUndefinedTag); }

}  // namespace strata::protocol::fabric
