#include "core/primitives/traces/trace_map.hpp"

#include "core/access/stream.hpp"
#include "core/primitives/traces/tables.hpp"

namespace strata {

TraceMap::TraceMap(Transaction& fork, Stretch merging)
    : fork_(fork),
      merging_(merging),
      inherited_(StreamHead::of(fork.committed(kTraceHeadsTable, "", fork.run().branch)).last) {}

Sequence TraceMap::in_parent(Sequence sequence) {
  if (sequence <= inherited_) return sequence;
  Stretch stretch = merging_;
  if (sequence < stretch.first) {
    fork_.scan(kMergedTracesTable, {number_key(sequence)}, [&](const RecordRef& record) {
      storage::Decoder key(record->key());
      stretch.last = key.ordered();
      stretch.first = key.ordered();
      stretch.first_in_parent = payload_of(*record).number;
      return false;
    });
  }
  return sequence < stretch.first ? 0 : stretch.first_in_parent + (sequence - stretch.first);
}

void TraceMap::save(Transaction& merge) const {
  const ScopedRun scoped(merge, fork_.run().branch);
  merge.put(kMergedTracesTable, number_key(merging_.last, merging_.first),
            encode_payload({.number = merging_.first_in_parent}));
}

}  // namespace strata
