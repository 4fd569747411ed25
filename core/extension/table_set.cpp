#include "core/extension/table_set.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/model/error.hpp"

namespace strata {
namespace {

constexpr TableSpec kUndeclared;

void require(bool holds, const TableSpec& spec, std::string_view otherwise) {
  if (!holds) throw Error(reason::bug, fmt::format("table {} {}", static_cast<int>(spec.table), otherwise));
}

}  // namespace

TableSet::TableSet(Specs specs, std::span<const std::shared_ptr<const WriteHook>> hooks)
    : all_(std::move(specs)) {
  std::ranges::sort(all_, {}, [](const TableSpec* spec) { return std::pair(spec->primitive, spec->table); });
  by_number_.fill({&kUndeclared});
  for (const TableSpec* spec : all_) {
    require(!is_declared(spec->table), *spec, "is declared twice");
    Entry& entry = by_number_[static_cast<std::uint8_t>(spec->table)];
    entry.spec = spec;
    for (const auto& hook : hooks) {
      if (hook->applies_to(*spec)) entry.hooks.push_back(hook.get());
    }
    if (spec->is_in_feed) in_feed_.push_back(spec);
    if (spec->export_records) exported_.push_back(spec);
  }
  std::ranges::stable_sort(exported_, {}, &TableSpec::export_order);
  for (const TableSpec* spec : all_) check(*spec);
}

void TableSet::check(const TableSpec& spec) const {
  require(!spec.is_inherited || !is_in_catalogue(spec.table), spec,
          "is in the catalogue, so it cannot be inherited");
  require(spec.is_inherited || !(spec.primitive || spec.merge), spec,
          "is diffed or merged, so it must be inherited");
  require(!spec.is_inherited || spec.trim != TrimRule::Bookkeeping, spec,
          "is inherited, so its past must be kept");
  require(spec.primitive || !(spec.is_in_feed || spec.is_schema_checked), spec,
          "is in the feed or checked by schemas, so it needs a primitive");
  require(!spec.stream || is_declared(spec.stream->heads), spec, "has heads in a table that is not declared");
  require(spec.is_cached || std::ranges::count(all_, false, &TableSpec::is_cached) == 1, spec,
          "is not the only one that is not cached");
}

bool TableSet::is_declared(Table table) const { return entry(table).spec != &kUndeclared; }

const TableSpec& TableSet::of(Primitive primitive) const {
  const auto found = std::ranges::find(in_feed_, primitive, &TableSpec::primitive);
  if (found == in_feed_.end()) throw Error(reason::bug, "no table holds this primitive");
  return **found;
}

}  // namespace strata
