#include "core/datum.hpp"

#include "core/model/value_builder.hpp"
#include "core/record/components.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/record/tables.hpp"

namespace strata {
namespace {

void write_entry(ValueWriter& out, const Payload& payload, std::string_view data_name) {
  out.begin_object(2);
  out.key("type");
  out.string(payload.label);
  out.key(data_name);
  unpack_to(payload.packed, out);
  out.end_object();
}

void write_vector(ValueWriter& out, const Payload& payload) {
  out.begin_object(2);
  out.key("vector");
  const std::vector<float> components = components_from(payload.label);
  out.begin_array(components.size());
  for (const float component : components) out.real(shortest_decimal(component));
  out.end_array();
  out.key("metadata");
  unpack_to(payload.packed, out);
  out.end_object();
}

}  // namespace

Value Datum::value() const {
  ValueBuilder builder;
  write_to(builder);
  return builder.take();
}

void Datum::write_to(ValueWriter& out) const {
  if (!part_.empty()) return unpack_to(part_, out);
  const Payload payload = payload_of(*record_);
  switch (table_of(*record_)) {
    case Table::Events: return write_entry(out, payload, "payload");
    case Table::Traces: return write_entry(out, payload, "metadata");
    case Table::Vectors: return write_vector(out, payload);
    default: return unpack_to(payload.packed, out);
  }
}

}  // namespace strata
