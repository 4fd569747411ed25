#include "core/primitives/events/tables.hpp"

#include <array>
#include "core/access/table_rules.hpp"

namespace strata::events {
namespace {

void write_event(ValueWriter& out, const storage::Record& record, absl::FunctionRef<void()> write_data) {
  write_entry(out, record, "payload", write_data);
}

void export_events(ExportContext& out, const TableSpec& spec) {
  export_streams(out, spec,
                 [&](const storage::Record& record) { return out.with_data({}, "payload", record); });
}

constexpr std::array kSpecs{
    TableSpec{.table = kEventsTable,
              .is_inherited = true,
              .is_cached = false,
              .trim = TrimRule::WithStream,
              .primitive = Primitive::Event,
              .keys = KeyLayout::StreamAndSequence,
              .version_type = VersionType::Sequence,
              .stream = StreamTables{kEventHeadsTable},
              .is_in_feed = true,
              .is_schema_checked = true,
              .write_value = write_event,
              .merge = merge_streams,
              .export_order = 100,
              .export_records = export_events},
    // Heads are merged, trimmed and exported with their entries.
    TableSpec{.table = kEventHeadsTable, .is_inherited = true},
};

}  // namespace

void install(Extensions& extensions) { extensions.add_tables(kSpecs); }

}  // namespace strata::events
