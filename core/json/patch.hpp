// JSON Patch. Free of state.
#pragma once

#include "core/context/inline_budget.hpp"
#include "core/model/json_view.hpp"
#include "core/options.hpp"

namespace strata::json {

// RFC 6902. Throws Error, whose `step` says which, and then leaves `root` partly patched.
void apply_patch(Value& root, const Array& steps, const Limits& limits, InlineBudget& budget, View view = {});

}  // namespace strata::json
