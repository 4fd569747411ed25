#include "core/datum.hpp"

#include <algorithm>

#include "core/model/value_builder.hpp"
#include "core/primitives/vectors/collection.hpp"
#include "core/primitives/vectors/components.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/record/subject.hpp"

namespace strata {
namespace {

void write_label(ValueWriter& out, Table table, std::string_view label) {
  if (table != Table::Vectors) {
    out.key("type");
    return out.string(label);
  }
  out.key("vector");
  const std::vector<float> components = components_from(label);
  out.begin_array(components.size());
  for (const float component : components) out.real(shortest_decimal(component));
  out.end_array();
}

Object shape_of(Collection collection) {
  return {{"dim", collection.dim}, {"metric", kMetricNames.at(static_cast<std::size_t>(collection.metric))}};
}

}  // namespace

Value Datum::value() const {
  ValueBuilder builder;
  write_to(builder);
  return builder.take();
}

void Datum::write_to(ValueWriter& out) const {
  if (!part_.empty()) return write_data(out, part_);
  const Payload payload = payload_of(*record_);
  const Table table = table_of(*record_);
  if (table == Table::Collections) return out.value(shape_of(collection_of(*record_)));
  if (table != Table::Events && table != Table::Traces && table != Table::Vectors)
    return write_data(out, payload.packed);
  out.begin_object(2);
  write_label(out, table, payload.label);
  out.key(table == Table::Events ? "payload" : "metadata");
  write_data(out, payload.packed);
  out.end_object();
}

void Datum::write_data(ValueWriter& out, std::string_view packed) const {
  if (!out.data_sink) {
    unpack_to(packed, out);
    return;
  }
  const Payload whole = payload_of(*record_);
  const Table table = table_of(*record_);
  const auto* tables = std::ranges::find(kPrimitives, table, &PrimitiveTables::records);
  out.data_sink->write(
      {unpack(packed), tables == kPrimitives.end() ? std::nullopt : std::optional(tables->primitive),
       user_key_in(table, record_->key()), packed.size() == whole.packed.size() ? whole.written_type : ""});
}

}  // namespace strata
