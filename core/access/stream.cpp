#include "core/access/stream.hpp"

#include <algorithm>
#include <limits>

#include "base/assert.hpp"
#include "core/access/keyed.hpp"
#include "storage/base/coding.hpp"

namespace strata {

StreamHead StreamHead::of(const RecordRef& record) {
  if (!holds_value(record)) return {};
  const Payload payload = payload_of(*record);
  if (payload.label.empty()) return {payload.number};
  storage::Decoder in(payload.label);
  return {payload.number, in.varint(), in.varint()};
}

Sequence Stream::sequence_in(std::string_view entry_key) {
  return first_number_in(entry_key.substr(entry_key.find('\0') + 1));
}

std::string Stream::key_of(std::string_view name, Sequence sequence) {
  std::string key(name);
  key.push_back('\0');
  storage::put_ordered(key, sequence);
  return key;
}

std::string Stream::trim_note_key(Table heads, std::string_view name) {
  return std::string(1, static_cast<char>(heads)).append(name);
}

std::string Stream::topic_of(std::string_view name, std::optional<std::string_view> type) {
  std::string topic = std::string(name) + '\0';
  if (type) topic.append(*type).push_back('\0');
  return topic;
}

Stream Stream::of_trim_note(Transaction& txn, std::string_view note_key) {
  for (const TableSpec* spec : txn.tables().all()) {
    if (spec->stream && spec->stream->heads == static_cast<Table>(note_key.at(0)))
      return {txn, spec->table, note_key.substr(1)};
  }
  throw Error(reason::corruption, "a trim is noted for a table that holds no streams");
}

storage::KeyRange Stream::keys_of(Sequence first, Sequence last) const {
  return {key_of(name_, first), storage::KeyRange::successor(key_of(name_, last))};
}

StreamHead Stream::head() { return StreamHead::of(txn_.get(tables_.heads, name_)); }

StreamHead Stream::newest_head() const { return StreamHead::of(txn_.newest_committed(tables_.heads, name_)); }

void Stream::put_head(const StreamHead& head) {
  STRATA_ASSERT(head.first >= 1 && head.first <= head.last + 1);
  std::string trim;
  if (head.trimmed_at != 0) {
    storage::put_varint(trim, head.first);
    storage::put_varint(trim, head.trimmed_at);
  }
  txn_.put(tables_.heads, name_, encode_payload({.number = head.last, .label = trim}));
}

Sequence Stream::append(std::string_view payload, const Value* value) {
  StreamHead next = head();
  txn_.put(entries_, key_of(name_, ++next.last), payload, storage::kNever, value);
  put_head(next);
  return next.last;
}

void Stream::start_at(Sequence first) {
  // An open transaction does not know its TxnId, but the stream is empty from here to there.
  if (first > 1 && head().last == 0) put_head({first - 1, first, txn_.snapshot() + 1});
}

std::uint64_t Stream::trim(Sequence before) {
  if (txn_.mode() == Transaction::Mode::Open)
    throw Error(reason::not_in_txn, "an open transaction cannot trim");
  txn_.require_writable();
  const StreamHead old = head();
  const Sequence first = std::min(before, old.last + 1);
  if (first <= old.first) return 0;
  put_head({old.last, first, txn_.own_version()});
  txn_.put(Table::TrimmedStreams, trim_note_key(tables_.heads, name_), {});
  return first - old.first;
}

// Comes after the entries were read. `param` is set where the caller named that Sequence.
void Stream::check_retained(Sequence lowest, const StreamHead& head, std::optional<std::string_view> param) {
  // What was there at a past commit may have been removed since.
  const StreamHead left = txn_.past() && !is_kept_whole(txn_) ? newest_head() : head;
  const Sequence needed = std::max<Sequence>(lowest, 1);
  if (needed >= left.first) return;
  // Either there was nothing yet, or the head of that time is gone too.
  if (needed > head.last) return txn_.past()->note_unsure_until(left.trimmed_at);
  if (param) throw_trimmed(*param, lowest, left.first);
  txn_.past()->note_gone_until(left.trimmed_at);
}

RecordRef Stream::get(Sequence sequence) {
  if (sequence == 0) return {};
  RecordRef record = txn_.get(entries_, key_of(name_, sequence));
  check_retained(sequence, StreamHead::of(txn_.peek(tables_.heads, name_)), "sequence");
  return record;
}

void Stream::visit(Sequence start, Sequence end, Transaction::Visitor visitor) {
  txn_.scan(entries_, keys_of(start, end), visitor);
}

std::vector<Versioned> Stream::range(const RangeQuery& query) {
  const std::size_t limit = item_limit(query.limit, txn_.limits());
  // Only an append that falls in the range changes the answer, so the head itself is not depended on.
  const StreamHead head = StreamHead::of(txn_.peek(tables_.heads, name_));
  const Sequence start = std::max(query.start.value_or(0), head.first);
  const Sequence end = query.end.value_or(std::numeric_limits<Sequence>::max());
  if (query.start && *query.start < head.first) check_retained(*query.start, head, "start");
  std::vector<Versioned> entries;
  const auto collect = [&](const RecordRef& record) {
    if (!query.type || payload_of(*record).label == *query.type) entries.push_back(gather(txn_, record));
    return entries.size() < limit;
  };
  const Sequence unsearched = std::max(start, query.searched_through + 1);
  if (query.reverse) {
    visit_backwards(unsearched, end, head.last, collect);
  } else {
    visit(unsearched, end, collect);
  }
  if (query.start) {
    check_retained(start, head, "start");
  } else if (start <= end) {
    check_retained(query.reverse && entries.size() == limit ? entries.back().version.value : start, head, {});
  }
  return entries;
}

Interest Stream::interest(std::optional<std::string_view> type) const {
  return {{space_of(txn_.run().branch, entries_)}, topic_of(name_, type)};
}

void Stream::visit_backwards(Sequence start, Sequence end, Sequence newest, Transaction::Visitor visitor) {
  txn_.depend_on(entries_, keys_of(std::max(start, newest + 1), end));
  // Sequences have no gaps, so going backwards is scanning forwards in chunks.
  constexpr Sequence kMaxChunk = 256;
  std::vector<RecordRef> chunk;
  Sequence length = 8;
  for (Sequence high = std::min(end, newest); high >= start; length = std::min(2 * length, kMaxChunk)) {
    const Sequence low = high - std::min(length - 1, high - start);
    visit(low, high, [&](const RecordRef& record) {
      chunk.push_back(record);
      return true;
    });
    for (; !chunk.empty(); chunk.pop_back()) {
      if (!visitor(chunk.back())) return;
    }
    high = low - 1;
  }
}

}  // namespace strata
