#include "core/trim/tables.hpp"

#include <array>

#include "core/access/table_rules.hpp"
#include "core/record/packing.hpp"
#include "core/trim/gc_queue.hpp"

namespace strata {
namespace {

void export_retention(ExportContext& out, const TableSpec& spec) {
  export_keys(out, spec, [](const storage::Record& record) {
    Object rules = unpack(payload_of(record).packed).as<Object>();
    rules["kind"] = "retention";
    return rules;
  });
}

constexpr std::array kSpecs{
    TableSpec{.table = Table::Retention,
              .trim = TrimRule::Bookkeeping,
              .export_order = 30,
              .export_records = export_retention},
    TableSpec{.table = Table::LowWatermarks, .trim = TrimRule::Bookkeeping},
    TableSpec{.table = Table::TrimmedStreams, .trim = TrimRule::StreamNote},
};

}  // namespace

void install_trimming(Extensions& extensions) {
  extensions.add_tables(kSpecs);
  extensions.observers.push_back(extensions.services.add(std::make_shared<GcQueue>()));
}

}  // namespace strata
