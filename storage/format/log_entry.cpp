#include "storage/format/log_entry.hpp"

#include "storage/base/coding.hpp"

namespace strata::storage {

std::string encode_log_entry(std::span<const Record* const> records) {
  std::size_t room = 0;
  for_each_prefetched(records, [&](const Record& record) { room += record.footprint(); });
  std::string entry;
  entry.reserve(room);
  std::string header;
  Stamp previous;
  for (const Record* record : records) {
    // A step of 0 continues the commit of the record before.
    put_varint(entry, record->version() - previous.version);
    if (record->version() != previous.version)
      put_varint(entry, static_cast<std::uint64_t>(record->timestamp()) - previous.timestamp);
    previous = record->stamp();
    put_varint(entry, record->space().branch);
    put_byte(entry, record->space().table);
    put_sized(entry, record->key());
    header.clear();
    put_content_header(header, record->content());
    put_varint(entry, header.size() + record->payload().size());
    entry.append(header).append(record->payload());
  }
  return entry;
}

void decode_log_entry(std::string_view entry, std::vector<RecordRef>& into) {
  Stamp stamp;
  for (Decoder in(entry); !in.done();) {
    if (const TxnId step = in.varint(); step != 0) {
      stamp.version += step;
      stamp.timestamp = static_cast<Time>(static_cast<std::uint64_t>(stamp.timestamp) + in.varint());
    }
    const Space space{in.varint(), in.byte()};
    const std::string_view key = in.sized();
    into.push_back(Record::make(space, key, content_from(in.sized()), stamp));
  }
}

}  // namespace strata::storage
