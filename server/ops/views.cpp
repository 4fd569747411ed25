#include "server/ops/views.hpp"

#include "protocol/fvj1/tags.hpp"

namespace strata::server {

bool is_in_fvj1(const Call& call) { return &call.encodings.request == &protocol::fvj1(); }

json::View view_of(const Call& call) {
  namespace fabric = protocol::fabric;
  if (!is_in_fvj1(call)) return {};
  static const Member kMark{std::string(fabric::kViewTypeKey), fabric::kViewType};
  return {&kMark, fabric::is_tagged_view, fabric::holes_in_view, fabric::view_of_holes};
}

}  // namespace strata::server
