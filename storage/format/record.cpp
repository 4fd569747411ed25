#include "storage/format/record.hpp"

#include <algorithm>
#include <new>

#include "storage/base/coding.hpp"

namespace strata::storage {
namespace {

constexpr std::uint8_t kExpires = 0x80;

}  // namespace

KeyRange KeyRange::with_prefix(std::string_view prefix) {
  std::string to(prefix.substr(0, prefix.find_last_not_of('\xFF') + 1));
  if (to.empty()) return {std::string(prefix), std::nullopt};
  ++to.back();
  return {std::string(prefix), std::move(to)};
}

RecordRef Record::make(Space space, std::string_view key, const Content& content, Stamp stamp) {
  void* memory = ::operator new(sizeof(Record) + key.size() + content.payload.size());
  auto* record = new (memory) Record();
  record->key_size_ = static_cast<std::uint32_t>(key.size());
  record->payload_size_ = static_cast<std::uint32_t>(content.payload.size());
  record->table_ = space.table;
  record->kind_ = content.kind;
  record->branch_ = space.branch;
  record->expires_at_ = content.expires_at;
  record->stamp_ = stamp;
  char* bytes = static_cast<char*>(memory) + sizeof(Record);
  std::copy(content.payload.begin(), content.payload.end(), std::copy(key.begin(), key.end(), bytes));
  return RecordRef(record);
}

void RecordRef::destroy(const Record* record) { ::operator delete(const_cast<Record*>(record)); }

void put_content_header(std::string& out, const Content& content) {
  const bool expires = content.expires_at != kNever;
  put_byte(out, static_cast<std::uint8_t>(content.kind) | (expires ? kExpires : 0U));
  if (expires) put_varint(out, content.expires_at);
}

Content content_from(std::string_view bytes) {
  Decoder in(bytes);
  const std::uint8_t header = in.byte();
  Content content{.kind = static_cast<Kind>(header & ~kExpires)};
  if (content.kind > Kind::Gap) {
    throw Failure(Failure::Kind::Corruption, "a stored record is of an unknown kind");
  }
  if ((header & kExpires) != 0) content.expires_at = static_cast<Time>(in.varint());
  content.payload = in.rest();
  return content;
}

}  // namespace strata::storage
