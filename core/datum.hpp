// What reads return. These share the stored bytes, never change, and may outlive their transaction.
// Any thread may read a result. Queries and options do not own their strings.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/model/value_writer.hpp"
#include "core/model/version.hpp"
#include "core/primitive.hpp"
#include "storage/format/record.hpp"

namespace strata {

struct TableSpec;

// A value, a payload or metadata on its way into a result.
struct UserData {
  const Value& value;
  // Nothing for a run's metadata.
  std::optional<Primitive> primitive;
  std::string_view key;
  // Empty if it has none, or if this is only a part of what was written.
  std::string_view written_type;
};

class DataSink {
 public:
  virtual ~DataSink() = default;
  // Writes one value to the writer whose sink this is.
  virtual void write(const UserData& data) = 0;
};

// A stored value that has not been decoded. An event is {type, payload}, a trace {type, metadata}, a
// vector {vector, metadata}, and a collection {dim, metric}.
class Datum {
 public:
  // The record's data alone, as of no primitive.
  explicit Datum(storage::RecordRef record) : record_(std::move(record)) {}
  // The record as its table shows it; or just `part`, which lies within its data.
  Datum(const TableSpec& spec, storage::RecordRef record, std::string_view part = {})
      : spec_(&spec), record_(std::move(record)), part_(part) {}

  Value value() const;
  void write_to(ValueWriter& out) const;

 private:
  void write_data(ValueWriter& out, std::string_view packed) const;

  const TableSpec* spec_ = nullptr;
  storage::RecordRef record_;
  std::string_view part_;
};

struct Versioned {
  // Missing for a deletion in a history, and in a list that did not ask for values.
  std::optional<Datum> value;
  Version version;
  Timestamp timestamp = 0;
};

struct PageQuery {
  std::string_view prefix;
  std::optional<std::string_view> after;
  // By default 1,000.
  std::optional<std::int64_t> limit;
};

template <class Item>
struct Page {
  std::vector<Item> items;
  // The `after` of the next page; nothing on the last.
  std::optional<std::string> next;
};

struct Listed {
  std::string key;
  Versioned entry;
};

struct HistoryQuery {
  // Exclusive. A Counter for a state cell, else a TxnId.
  std::optional<std::uint64_t> before;
  std::optional<std::int64_t> limit;
};

struct WriteOptions {
  // Write only if the key is at this version; 0 stands for missing.
  std::optional<std::uint64_t> if_version;
  // Kept beside a value that is written whole: see schemas::WrittenType.
  std::string_view written_type;
};

// For the primitives whose keys can expire.
struct SetOptions {
  std::optional<std::uint64_t> if_version;
  // The key is deleted this long after the commit. Without it, any earlier expiry is cleared.
  std::optional<std::int64_t> ttl_ms;
  std::string_view written_type;
};

}  // namespace strata
