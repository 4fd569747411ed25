// One version of one key. A record never changes once committed, so any thread may hold and read it.
#pragma once

#include <atomic>
#include <compare>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace strata::storage {

// The number of a commit, from 1.
using TxnId = std::uint64_t;
inline constexpr TxnId kNewest = std::numeric_limits<TxnId>::max();

// Microseconds since the Unix epoch.
using Time = std::int64_t;
inline constexpr Time kNever = std::numeric_limits<Time>::max();

// An ordered key space of its own.
struct Space {
  std::uint64_t branch = 0;
  std::uint8_t table = 0;
  auto operator<=>(const Space&) const = default;
};

// From `from` up to, and without, `to`.
struct KeyRange {
  std::string from;
  std::optional<std::string> to;

  static KeyRange with_prefix(std::string_view prefix);
  static std::string successor(std::string_view key) { return std::string(key) + '\0'; }
  bool contains(std::string_view key) const { return key >= from && (!to || key < *to); }
};

// The numbers are stored.
enum class Kind : std::uint8_t {
  Value = 0,
  Deletion = 1,
  // This version, and any up to the key's next record, were trimmed.
  Gap = 2,
};

struct Stamp {
  TxnId version = 0;
  Time timestamp = 0;
};

struct Content {
  Kind kind = Kind::Value;
  std::string_view payload;
  Time expires_at = kNever;
};

class RecordRef;

// The key and the payload follow the object, in one allocation.
class Record {
 public:
  static RecordRef make(Space space, std::string_view key, const Content& content, Stamp stamp = {});

  Space space() const { return {branch_, table_}; }
  std::string_view key() const { return {bytes(), key_size_}; }
  std::string_view payload() const { return {bytes() + key_size_, payload_size_}; }
  Kind kind() const { return kind_; }
  Time expires_at() const { return expires_at_; }
  Content content() const { return {kind_, payload(), expires_at_}; }
  TxnId version() const { return stamp_.version; }
  Time timestamp() const { return stamp_.timestamp; }
  Stamp stamp() const { return stamp_; }
  // The memory it takes.
  std::size_t footprint() const { return sizeof(Record) + key_size_ + payload_size_; }
  // Starts fetching a small record from memory. A loop over many does so this far ahead.
  static constexpr std::size_t kPrefetchAhead = 12;
  void prefetch() const { prefetch_at(this); }
  static void prefetch_at(const void* record) {
    for (int offset = 0; offset < 192; offset += 64)
      __builtin_prefetch(static_cast<const char*>(record) + offset);
  }

 private:
  friend class RecordRef;
  friend class RowCache;
  friend class Store;

  Record() = default;
  const char* bytes() const { return reinterpret_cast<const char*>(this + 1); }

  mutable std::atomic<std::uint32_t> holders_{0};
  std::uint32_t key_size_ = 0;
  std::uint32_t payload_size_ = 0;
  std::uint8_t table_ = 0;
  Kind kind_ = Kind::Value;
  std::uint64_t branch_ = 0;
  Time expires_at_ = kNever;
  // Both are set by the commit, before any other thread can see the record.
  mutable Stamp stamp_;
  mutable struct {
    const Record* record = nullptr;
    TxnId version = 0;
  } older_;
};

// Shares a record, as a shared_ptr would at half the size.
class RecordRef {
 public:
  RecordRef() = default;
  explicit RecordRef(const Record* record) : record_(record) {
    if (record_) record_->holders_.fetch_add(1, std::memory_order_relaxed);
  }
  RecordRef(const RecordRef& other) : RecordRef(other.record_) {}
  RecordRef(RecordRef&& other) noexcept : record_(std::exchange(other.record_, nullptr)) {}
  RecordRef& operator=(RecordRef other) noexcept {
    std::swap(record_, other.record_);
    return *this;
  }
  ~RecordRef() {
    if (record_ && record_->holders_.fetch_sub(1, std::memory_order_acq_rel) == 1) destroy(record_);
  }

  explicit operator bool() const { return record_ != nullptr; }
  const Record* get() const { return record_; }
  const Record* operator->() const { return record_; }
  const Record& operator*() const { return *record_; }

 private:
  static void destroy(const Record* record);

  const Record* record_ = nullptr;
};

// Calls `visit` with each record. They are seldom in the processor's cache.
void for_each_prefetched(std::span<const Record* const> records, const auto& visit) {
  for (std::size_t i = 0; i < records.size(); ++i) {
    if (i + Record::kPrefetchAhead < records.size()) records[i + Record::kPrefetchAhead]->prefetch();
    visit(*records[i]);
  }
}

// Where a record stands in the version store: by space, then key, then newest first.
struct Place {
  Space space;
  std::string_view key;
  TxnId version = kNewest;

  static Place of(const Record& record) { return {record.space(), record.key(), record.version()}; }
  bool operator<(const Place& other) const {
    if (space != other.space) return space < other.space;
    const int order = key.compare(other.key);
    return order != 0 ? order < 0 : version > other.version;
  }
};

// The stored form of a record's content, the same in the log and in the version store. It ends with the
// payload.
void put_content_header(std::string& out, const Content& content);
Content content_from(std::string_view bytes);

}  // namespace strata::storage
