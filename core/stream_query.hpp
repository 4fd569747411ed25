// Which events or traces to read. A plain value, for any thread; it does not own `type`.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace strata {

// An entry's place in its stream: from 1, with no gaps.
using Sequence = std::uint64_t;

struct RangeQuery {
  // Both inclusive.
  std::optional<Sequence> start;
  std::optional<Sequence> end;
  std::optional<std::string_view> type;
  // By default everything.
  std::optional<std::int64_t> limit;
  bool reverse = false;
  // For a query that is repeated: no entry up to here matched it, so those need not be read again.
  Sequence searched_through = 0;
};

}  // namespace strata
