#include "core/primitives/kv/tables.hpp"

#include <array>
#include "core/access/table_rules.hpp"

namespace strata::kv {
namespace {

void export_values(ExportContext& out, const TableSpec& spec) {
  export_keys(out, spec, [&](const storage::Record& record) {
    return out.with_data({{"kind", "kv"}, {"key", record.key()}}, "value", record);
  });
}

constexpr std::array kSpecs{
    TableSpec{.table = kKvTable,
              .is_inherited = true,
              .can_expire = true,
              .trim = TrimRule::ByRetention,
              .primitive = Primitive::Kv,
              .is_in_feed = true,
              .is_schema_checked = true,
              .merge = merge_keys,
              .export_order = 50,
              .export_records = export_values},
};

}  // namespace

void install(Extensions& extensions) { extensions.add_tables(kSpecs); }

}  // namespace strata::kv
