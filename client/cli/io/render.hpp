// Results as people read them. All that it returns is safe for a terminal. Free of state.
#pragma once

#include <string>

#include "core/model/value.hpp"
#include "protocol/op_spec.hpp"

namespace strata::cli {

// Stands for a missing value, in output and in arguments.
inline constexpr std::string_view kNil = "(nil)";

// For an op of shape Data or DataList, `result` is that of its versioned twin, where it has one.
std::string render(const protocol::OpSpec& op, const Value& result);

// These are one line each, with no line feed.
std::string render_data(const Value& value);
std::string render_versioned(const Value& versioned);
std::string render_json(const Value& value);

}  // namespace strata::cli
