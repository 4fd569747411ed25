#include "core/record/stream.hpp"

#include <algorithm>
#include <limits>

#include "core/record/keyed.hpp"
#include "storage/coding.hpp"

namespace strata {
namespace {

Sequence last_in(const RecordRef& head) { return head ? payload_of(*head).number : 0; }

}  // namespace

Sequence Stream::sequence_in(std::string_view entry_key) {
  return storage::Decoder(entry_key.substr(entry_key.find('\0') + 1)).ordered();
}

std::string Stream::key_of(Sequence sequence) const {
  std::string key(name_);
  key.push_back('\0');
  storage::put_ordered(key, sequence);
  return key;
}

storage::KeyRange Stream::keys_of(Sequence first, Sequence last) const {
  return {key_of(first), storage::KeyRange::successor(key_of(last))};
}

Sequence Stream::last() { return last_in(txn_.get(tables_.heads, name_)); }

Sequence Stream::append(const Payload& fields, const Value& data) {
  const Sequence sequence = last() + 1;
  txn_.put(tables_.entries, key_of(sequence), encode_payload(fields, data, txn_.limits()));
  txn_.put(tables_.heads, name_, encode_payload({.number = sequence}));
  return sequence;
}

RecordRef Stream::get(Sequence sequence) { return txn_.get(tables_.entries, key_of(sequence)); }

std::vector<Versioned> Stream::range(const RangeQuery& query) {
  const std::size_t limit = item_limit(query.limit, txn_.limits());
  const Sequence start = std::max<Sequence>(query.start.value_or(1), 1);
  const Sequence end = query.end.value_or(std::numeric_limits<Sequence>::max());
  std::vector<Versioned> entries;
  const auto collect = [&](const RecordRef& record) {
    if (!query.type || payload_of(*record).label == *query.type) entries.push_back(gather(txn_, record));
    return entries.size() < limit;
  };
  if (query.reverse) {
    visit_backwards(start, end, collect);
  } else {
    txn_.scan(tables_.entries, keys_of(start, end), collect);
  }
  return entries;
}

void Stream::visit_backwards(Sequence start, Sequence end, Transaction::Visitor visit) {
  // Only an append that falls in the range changes the answer, so the head itself is not depended on.
  const Sequence newest = last_in(txn_.peek(tables_.heads, name_));
  txn_.depend_on(tables_.entries, keys_of(std::max(start, newest + 1), end));
  // Sequences have no gaps, so going backwards is scanning forwards in stretches.
  constexpr Sequence kLongestStretch = 256;
  std::vector<RecordRef> stretch;
  Sequence length = 8;
  for (Sequence high = std::min(end, newest); high >= start; length = std::min(2 * length, kLongestStretch)) {
    const Sequence low = high - std::min(length - 1, high - start);
    txn_.scan(tables_.entries, keys_of(low, high), [&](const RecordRef& record) {
      stretch.push_back(record);
      return true;
    });
    for (; !stretch.empty(); stretch.pop_back()) {
      if (!visit(stretch.back())) return;
    }
    high = low - 1;
  }
}

}  // namespace strata
