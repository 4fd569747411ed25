// How a client of fvj1 sees the values that it works on. Free of state.
#pragma once

#include "core/model/json_view.hpp"
#include "server/api/call.hpp"

namespace strata::server {

bool is_in_fvj1(const Call& call);
// What a request's paths, patches and filters refer to: the value that its client sees.
json::View view_of(const Call& call);

}  // namespace strata::server
