// A run's current data as records that stand alone, in the order in which they can be written back.
// docs/guides/export.md lists them. One thread at a time, as the transaction is.
#pragma once

#include "core/model/value_writer.hpp"
#include "core/schemas.hpp"
#include "storage/format/record.hpp"

namespace strata::transfer {

// Encodes a value in the encoding that it was written in; nothing if that cannot be done.
using TypedEncoder = std::optional<std::string> (*)(Transaction&, const Value&, const schemas::WrittenType&);

// Schemas belong to the whole database.
enum class Schemas : std::uint8_t { All, UsedByTheRun };

struct Item {
  // Without a document's `value`.
  Object fields;
  // It stays packed, since edits can grow a document beyond what one request may decode.
  storage::RecordRef document;

  void write_to(ValueWriter& out) const;
};

struct Contents {
  // Left empty by count_contents().
  std::vector<Item> records;
  std::size_t count = 0;
  // The `after` of the next page; nothing on the last. It is not text.
  std::optional<std::string> next;
};

// One page of bounded size. `after` is empty for the first.
Contents read_contents(Transaction& txn, std::string_view after, Schemas wanted, TypedEncoder encode);
Contents count_contents(Transaction& txn, std::string_view after, Schemas wanted);

}  // namespace strata::transfer
