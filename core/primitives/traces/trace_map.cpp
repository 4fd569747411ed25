#include "core/primitives/traces/trace_map.hpp"

#include "core/access/stream.hpp"
#include "core/primitives/traces/tables.hpp"

namespace strata {

TraceMap::TraceMap(Transaction& fork, Range merging)
    : fork_(fork),
      merging_(merging),
      inherited_(StreamHead::of(fork.committed(kTraceHeadsTable, "", fork.run().branch)).last) {}

Sequence TraceMap::in_parent(Sequence sequence) {
  if (sequence <= inherited_) return sequence;
  Range range = merging_;
  if (sequence < range.first) {
    fork_.scan(kMergedTracesTable, {number_key(sequence)}, [&](const RecordRef& record) {
      storage::Decoder key(record->key());
      range.last = key.ordered();
      range.first = key.ordered();
      range.first_in_parent = payload_of(*record).number;
      return false;
    });
  }
  return sequence < range.first ? 0 : range.first_in_parent + (sequence - range.first);
}

void TraceMap::save(Transaction& merge) const {
  const ScopedRun scoped(merge, fork_.run().branch);
  merge.put(kMergedTracesTable, number_key(merging_.last, merging_.first),
            encode_payload({.number = merging_.first_in_parent}));
}

}  // namespace strata
