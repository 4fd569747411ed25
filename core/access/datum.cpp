#include "core/datum.hpp"

#include "core/extension/table_spec.hpp"
#include "core/model/value_builder.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"

namespace strata {

Value Datum::value() const {
  ValueBuilder builder;
  write_to(builder);
  return builder.take();
}

void Datum::write_to(ValueWriter& out) const {
  if (!part_.empty()) return write_data(out, part_);
  const auto write_whole = [&] { write_data(out, payload_of(*record_).packed); };
  if (spec_ && spec_->write_value) return spec_->write_value(out, *record_, write_whole);
  write_whole();
}

void Datum::write_data(ValueWriter& out, std::string_view packed) const {
  if (!out.data_sink) {
    unpack_to(packed, out);
    return;
  }
  const Payload whole = payload_of(*record_);
  out.data_sink->write({unpack(packed), spec_ ? spec_->primitive : std::nullopt,
                        spec_ ? spec_->user_key_in(record_->key()) : record_->key(),
                        packed.size() == whole.packed.size() ? whole.written_type : ""});
}

}  // namespace strata
