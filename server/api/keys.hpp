// The keys that a request names. Free of state.
#pragma once

#include "server/api/params.hpp"

namespace strata::server {

// Calls `visit` with each key in the argument of `param`, which is one of a row's `keys`. The arguments need
// not have been checked: what is of the wrong type is passed over.
void for_each_key(const Param& param, const Arguments& arguments, const auto& visit) {
  const Argument* argument = arguments.find(param);
  const ValueType type = argument ? argument->type() : ValueType::Null;
  if (param.spec.type == ParamType::String && type == ValueType::String) {
    visit(argument->text());
  } else if (param.spec.type == ParamType::Strings && type == ValueType::Array) {
    for (const Value& key : argument->value().as<Array>()) {
      if (key.is<std::string>()) visit(key.as<std::string>());
    }
  } else if (param.spec.type == ParamType::Object && type == ValueType::Object) {
    for (const Member& member : argument->value().as<Object>()) visit(member.key);
  }
}

}  // namespace strata::server
