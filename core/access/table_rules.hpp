// The usual ways to show, merge and export a table, for a TableSpec to name or to build on. Free of state.
#pragma once

#include <absl/functional/function_ref.h>

#include "core/access/stream.hpp"
#include "core/extension/table_spec.hpp"

namespace strata {

// Whether both have the same plain view, a Counter aside. Either may be null.
bool same_value(const TableSpec& spec, const RecordRef& a, const RecordRef& b);
// And the same expiry and written type too.
bool same_value_and_expiry(const TableSpec& spec, const RecordRef& a, const RecordRef& b);

// Writes a stream's entry as {type, MEMBER}.
void write_entry(ValueWriter& out, const storage::Record& entry, std::string_view member,
                 absl::FunctionRef<void()> write_data);

// Merges key by key: the target gets each change, unless both sides changed the key.
void merge_keys(MergeContext& merge, const TableSpec& spec);
// Visits each stream to which the source has appended, with the first and last of those entries that it has.
void visit_appended(MergeContext& merge, const TableSpec& spec,
                    absl::FunctionRef<void(Stream& source, Sequence first, Sequence last)> visit);
// Appends those entries to the target's streams, which never conflicts.
void merge_streams(MergeContext& merge, const TableSpec& spec);

using DescribeRecord = absl::FunctionRef<Object(const storage::Record&)>;

// Exports each key's current value.
void export_keys(ExportContext& out, const TableSpec& spec, DescribeRecord describe);
// Exports each stream: a "trim" record if it was trimmed, and then its entries. `describe` gives the fields
// that not every entry has.
void export_streams(ExportContext& out, const TableSpec& spec, DescribeRecord describe);

}  // namespace strata
