#include "storage/format/rows.hpp"

#include "storage/base/coding.hpp"

namespace strata::storage::rows {
namespace {

// A key's NULs are escaped and its end is marked, so that no key's rows fall among another's: `acme` and
// all its versions sort before `acme-corp`.
constexpr std::string_view kEscapedNul{"\0\xFF", 2};
constexpr std::string_view kEndOfKey{"\0\0", 2};

void put_space(std::string& out, char tag, Space space) {
  out.push_back(tag);
  put_ordered(out, space.branch);
  put_byte(out, space.table);
}

void put_escaped(std::string& out, std::string_view key) {
  for (std::size_t nul = 0; (nul = key.find('\0')) != std::string_view::npos; key.remove_prefix(nul + 1)) {
    out.append(key.substr(0, nul)).append(kEscapedNul);
  }
  out.append(key).append(kEndOfKey);
}

std::string unescaped(std::string_view text) {
  std::string key;
  for (std::size_t nul = 0; (nul = text.find(kEscapedNul)) != std::string_view::npos;) {
    key.append(text.substr(0, nul + 1));
    text.remove_prefix(nul + kEscapedNul.size());
  }
  return key.append(text.substr(0, text.size() - kEndOfKey.size()));
}

std::uint64_t trailing_number(std::string_view row_key) {
  return Decoder(row_key.substr(without_version(row_key).size())).big_endian();
}

}  // namespace

std::string space_prefix(char tag, Space space) {
  std::string prefix;
  put_space(prefix, tag, space);
  return prefix;
}

void put_record_key(std::string& out, const Place& place) {
  put_space(out, kRecordTag, place.space);
  put_escaped(out, place.key);
  put_big_endian(out, ~place.version);
}

std::string record_key(const Place& place) {
  std::string key;
  put_record_key(key, place);
  return key;
}

std::string after_versions_of(std::string_view row_key) {
  std::string key(without_version(row_key));
  ++key.back();
  return key;
}

std::string with_version(std::string_view row_key, TxnId version) {
  std::string key(without_version(row_key));
  put_big_endian(key, ~version);
  return key;
}

TxnId record_version(std::string_view row_key) { return ~trailing_number(row_key); }

void put_record_header(std::string& out, Time timestamp, const Content& content) {
  put_varint(out, timestamp);
  put_content_header(out, content);
}

RecordRef record_from(std::string_view row_key, std::string_view row_value) {
  Decoder key(without_version(row_key));
  key.byte();
  const Space space{key.ordered(), key.byte()};
  Decoder value(row_value);
  const Stamp stamp{record_version(row_key), static_cast<Time>(value.varint())};
  return Record::make(space, unescaped(key.rest()), content_from(value.rest()), stamp);
}

std::string journal_key(Space space, TxnId last) {
  std::string key = space_prefix(kJournalTag, space);
  put_big_endian(key, last);
  return key;
}

TxnId journal_version(std::string_view row_key) { return trailing_number(row_key); }

void put_journal_entry(std::string& out, TxnId previous, const Record& record) {
  put_varint(out, record.version() - previous);
  put_sized(out, record.key());
}

std::vector<Change> journal_from(std::string_view row_value) {
  std::vector<Change> changes;
  TxnId version = 0;
  for (Decoder in(row_value); !in.done();) {
    version += in.varint();
    changes.push_back({version, std::string(in.sized())});
  }
  return changes;
}

std::string expiry_position(const Record& record) {
  std::string position = expiry_position(record.expires_at());
  put_ordered(position, record.space().branch);
  put_byte(position, record.space().table);
  return position.append(record.key());
}

std::string expiry_position(Time time) {
  std::string position;
  put_big_endian(position, time);
  return position;
}

std::string expiry_key(std::string_view position) { return std::string(1, kExpiryTag).append(position); }

Expiry expiry_from(std::string_view row_key) {
  const std::string_view position = row_key.substr(Decoder(row_key).take(1).size());
  Decoder in(position);
  const auto time = static_cast<Time>(in.big_endian());
  return {{in.ordered(), in.byte()}, std::string(in.rest()), time, KeyRange::successor(position)};
}

std::string numbered_key(char tag, std::uint64_t number) {
  std::string key(1, tag);
  put_big_endian(key, number);
  return key;
}

std::string timeline_value(std::span<const Stamp> stamps) {
  std::string value;
  put_varint(value, stamps.front().version);
  std::uint64_t previous = 0;
  for (const Stamp& stamp : stamps)
    put_varint(value, stamp.timestamp - std::exchange(previous, stamp.timestamp));
  return value;
}

std::vector<Stamp> timeline_from(std::string_view row_value) {
  std::vector<Stamp> stamps;
  Decoder in(row_value);
  for (Stamp stamp{in.varint(), 0}; !in.done(); ++stamp.version) {
    stamp.timestamp = static_cast<Time>(static_cast<std::uint64_t>(stamp.timestamp) + in.varint());
    stamps.push_back(stamp);
  }
  if (stamps.empty()) throw Failure(Failure::Kind::Corruption, "a stored timeline has no commit");
  return stamps;
}

std::string progress_value(const Progress& progress) {
  std::string value;
  put_varint(value, progress.next_entry);
  put_varint(value, progress.last_commit.version);
  put_varint(value, progress.last_commit.timestamp);
  return value;
}

Progress progress_from(std::string_view row_value) {
  Decoder in(row_value);
  return {in.varint(), {in.varint(), static_cast<Time>(in.varint())}};
}

}  // namespace strata::storage::rows
