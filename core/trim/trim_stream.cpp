#include "core/access/stream.hpp"
#include "core/trim/trim_step.hpp"
#include "storage/cursor.hpp"

namespace strata {
namespace {

// Erases the run's own entries from `from` up to, and without, `to`. Returns the commit of the last of them;
// 0 if there are none.
TxnId erase_entries(TrimStep& step, const Stream& stream, Sequence from, Sequence to) {
  const storage::Store& store = step.txn().store();
  const storage::Space space = step.space(stream.entries());
  const std::string end = Stream::key_of(stream.name(), to);
  const RecordRef first =
      storage::Cursor(store, space, {Stream::key_of(stream.name(), from), end}, step.horizon()).next();
  if (!first) return 0;
  from = Stream::sequence_in(first->key());
  step.erasures().keys(space, first->key(), end);
  if (const std::optional<Table> links = stream.tables().links)
    step.erasures().keys(step.space(*links), number_key(from), number_key(to));
  const RecordRef last = store.peek({space, Stream::key_of(stream.name(), to - 1), step.horizon()});
  const RecordRef& sample = last ? last : first;
  step.count(0, (to - from) * (first->footprint() + sample->footprint()) / 2);
  return sample->version();
}

}  // namespace

void trim_stream(TrimStep& step, std::string_view note_key) {
  const Stream stream = Stream::of_trim_note(step.txn(), note_key);
  const StreamTables tables = stream.tables();
  const auto head_at = [&](TxnId version) {
    return StreamHead::of(step.txn().committed(tables.heads, stream.name(), version));
  };
  const StreamHead head = head_at(step.horizon());
  TxnId last_erased = 0;
  Sequence from = 1;
  const auto erase_until = [&](Sequence to) {
    last_erased = std::max(last_erased, erase_entries(step, stream, from, std::min(to, head.first)));
  };
  // Both ends of a stream only move forward, so what the pins need comes in order.
  for (const TxnId pin : step.pins()) {
    if (from >= head.first) break;
    const StreamHead pinned = head_at(pin);
    if (from < pinned.first) erase_until(pinned.first);
    from = std::max(from, pinned.last + 1);
  }
  erase_until(head.first);
  if (last_erased == 0) return;

  trim_key(step, tables.heads, stream.name(), {last_erased});
  for (const Table table : {stream.entries(), tables.links.value_or(stream.entries())}) {
    step.raise_low_watermark(table, head.trimmed_at);
    step.trim_journal(table, last_erased);
  }
  step.trim_journal(tables.heads, last_erased);
}

}  // namespace strata
