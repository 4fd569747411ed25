#include "core/primitives/traces/tables.hpp"

#include <array>
#include "core/access/table_rules.hpp"
#include "core/primitives/traces/trace_links.hpp"
#include "core/primitives/traces/trace_map.hpp"

namespace strata::traces {
namespace {

void write_trace(ValueWriter& out, const storage::Record& record, absl::FunctionRef<void()> write_data) {
  write_entry(out, record, "metadata", write_data);
}

// Merged traces get new Sequences, so each one's parent is renumbered.
void merge_traces(MergeContext& merge, const TableSpec& spec) {
  visit_appended(merge, spec, [&](Stream& source, Sequence first, Sequence last) {
    Transaction& target = merge.target();
    TraceMap map(merge.source(), {first, last, trace_stream(target).head().last + 1});
    source.visit(first, last, [&](const RecordRef& trace) {
      Payload payload = payload_of(*trace);
      payload.number = map.in_parent(payload.number);
      append_trace(target, payload.number, encode_payload(payload));
      return true;
    });
    map.save(target);
  });
}

void export_traces(ExportContext& out, const TableSpec& spec) {
  export_streams(out, spec, [&](const storage::Record& record) {
    Object fields = out.with_data({}, "metadata", record);
    if (const Sequence parent = payload_of(record).number; parent != 0) fields["parent"] = parent;
    return fields;
  });
}

constexpr std::array kSpecs{
    TableSpec{.table = kTracesTable,
              .is_inherited = true,
              .trim = TrimRule::WithStream,
              .primitive = Primitive::Trace,
              .keys = KeyLayout::Sequence,
              .version_type = VersionType::Sequence,
              .stream = StreamTables{kTraceHeadsTable, kTraceChildrenTable},
              .is_in_feed = true,
              .is_schema_checked = true,
              .write_value = write_trace,
              .merge = merge_traces,
              .export_order = 110,
              .export_records = export_traces},
    // These two are merged, trimmed and exported with the traces.
    TableSpec{.table = kTraceHeadsTable, .is_inherited = true},
    TableSpec{.table = kTraceChildrenTable, .is_inherited = true, .trim = TrimRule::WithStream},
    TableSpec{.table = kMergedTracesTable},
};

}  // namespace

void install(Extensions& extensions) { extensions.add_tables(kSpecs); }

}  // namespace strata::traces
