// What the client must know of each op to narrow and repeat it. A test holds it to the server's op table.
// Free of state.
#pragma once

#include <map>
#include <string_view>

namespace strata::client {

// The defaults are for an op of a newer server: it is never repeated, and it is told of a handle's run, so
// that at worst it is refused.
struct OpTraits {
  // Whether doing it twice could differ from doing it once.
  bool has_effect = true;
  bool takes_run = true;
  bool takes_at = false;

  // Whether it only tells of the server as a whole, and so is the same through any handle.
  bool is_general() const { return !has_effect && !takes_run; }
};

const std::map<std::string_view, OpTraits>& known_ops();
OpTraits traits_of(std::string_view op);

}  // namespace strata::client
