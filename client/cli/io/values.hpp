// How an argument's text, or a file, becomes a Value. Free of state. All of it throws UsageError.
#pragma once

#include <optional>
#include <string_view>

#include "core/model/value.hpp"
#include "protocol/op_spec.hpp"

namespace strata::cli {

// Whether a parameter takes a user's data, as opposed to a name, a number or a switch.
bool takes_data(const protocol::ParamSpec& param);
bool takes_time(const protocol::ParamSpec& param);

// `label` names the argument in a message. A parameter of type Strings gets one item. Nothing for (nil).
std::optional<Value> value_from_argument(const protocol::ParamSpec& param, std::string_view label,
                                         std::string_view text);

std::string text_from_file(std::string_view path);
Value value_from_file(std::string_view path);

}  // namespace strata::cli
