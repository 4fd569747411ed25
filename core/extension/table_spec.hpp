// What a table declares about itself, once, in the folder that owns it. Forking, diffing, merging, trimming,
// expiry, export and the change feed ask the spec, and so know no table of users' data by name.
//
// A spec is a constant with static storage, since results refer to it. Any thread may read it.
#pragma once

#include <absl/functional/function_ref.h>

#include <optional>
#include <string_view>

#include "core/extension/export_context.hpp"
#include "core/extension/merge_context.hpp"
#include "core/model/value_writer.hpp"
#include "core/model/version.hpp"
#include "core/primitive.hpp"
#include "core/record/keys.hpp"

namespace strata {

// Which versions the trimmer drops.
enum class TrimRule : std::uint8_t {
  Never,
  // Old versions go as the run's retention says.
  ByRetention,
  // Records are written once, and go when their stream is trimmed past them.
  WithStream,
  // A record says that a stream was trimmed, and sends the trimmer to its entries.
  StreamNote,
  // Nobody reads the past, so old versions go after a minute.
  Bookkeeping,
};

// The tables that go with a stream's entries.
struct StreamTables {
  // One record for each stream, with its first and last Sequence.
  Table heads{};
  // Records whose keys start with an entry's Sequence, and which are trimmed with that entry.
  std::optional<Table> links;
};

// Designated initialisers must follow the order of the fields. What is left out is not done.
struct TableSpec {
  Table table{};
  // A fork starts with its parent's records, and they can be read as they were at a past commit.
  bool is_inherited = false;
  // Records may be written with an expiry.
  bool can_expire = false;
  // False for at most one table, which is read in ranges and would only push others out of the row cache.
  bool is_cached = true;
  TrimRule trim = TrimRule::Never;

  // The primitive under which users see the records. A table that has one appears in diffs.
  std::optional<Primitive> primitive;
  KeyLayout keys = KeyLayout::Key;
  // A Counter is kept in Payload::number, and a Sequence in the key.
  VersionType version_type = VersionType::TxnId;
  // Set where the records are the entries of streams.
  std::optional<StreamTables> stream;
  // Writes appear in the change feed, wake its followers, and move the run's version.
  bool is_in_feed = false;
  // Values must fit the schemas that are bound to the primitive.
  bool is_schema_checked = false;

  // Writes a record as users see it, calling `write_data` where Payload::packed belongs. By default they see
  // that alone.
  void (*write_value)(ValueWriter& out, const storage::Record& record,
                      absl::FunctionRef<void()> write_data) = nullptr;
  // Whether a diff leaves a change out, because others in it say as much.
  bool (*is_implied_in_diff)(Transaction& fork, const KeyChange& change) = nullptr;
  // Applies a fork's changes to its parent. core/access/table_rules.hpp has the usual ways.
  void (*merge)(MergeContext& merge, const TableSpec& spec) = nullptr;
  // Tables are exported from the lowest order up, so that an import meets first what the rest needs.
  int export_order = 0;
  void (*export_records)(ExportContext& out, const TableSpec& spec) = nullptr;

  // The table that has one record for each key or stream.
  Table heads() const { return stream ? stream->heads : table; }
  std::string_view user_key_in(std::string_view stored) const { return strata::user_key_in(keys, stored); }
  // How results name the record with this stored key. The table must have a primitive.
  Subject subject_of(std::string_view stored) const;
};

}  // namespace strata
