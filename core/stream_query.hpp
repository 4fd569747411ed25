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
};

}  // namespace strata
