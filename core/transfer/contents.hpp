// A run's current data as records that stand alone, in the order in which they can be written back.
// docs/export.md lists them. One thread at a time, as the transaction is.
#pragma once

#include "core/schemas.hpp"

namespace strata::transfer {

// A value as its written encoding spells it; nothing if that cannot be done.
using Speller = std::optional<std::string> (*)(Transaction&, const Value&, const schemas::WrittenType&);

// Schemas belong to the whole database.
enum class Schemas : std::uint8_t { All, UsedByTheRun };

struct Contents {
  // Left empty by count_contents().
  Array records;
  std::size_t count = 0;
  // The `after` of the next page; nothing on the last. It is not text.
  std::optional<std::string> next;
};

// One page of bounded size. `after` is empty for the first.
Contents read_contents(Transaction& txn, std::string_view after, Schemas wanted, Speller spell);
Contents count_contents(Transaction& txn, std::string_view after, Schemas wanted);

}  // namespace strata::transfer
