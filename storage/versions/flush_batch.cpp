#include "storage/versions/flush_batch.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "storage/base/cooperative_yield.hpp"
#include "storage/versions/erasures.hpp"

namespace strata::storage {
namespace {

constexpr std::size_t kJournalRowBytes = 8U << 10U;
constexpr std::size_t kCommitsInTimelineRow = 512;
constexpr unsigned kRecordsInAStretch = 2048;

// Sorts as a record's row does, and needs no look at the record: the first 11 bytes of the key, its length up
// to 12, and the record's place in the batch, inverted so that the newest comes first.
class Rank {
 public:
  Rank(std::string_view key, std::size_t place) {
    std::array<char, sizeof bits_> bytes{};
    key.copy(bytes.data(), kKeyBytes);
    bytes[kKeyBytes] = static_cast<char>(std::min(key.size(), kKeyBytes + 1));
    const auto [high, low] = std::bit_cast<std::array<std::uint64_t, 2>>(bytes);
    bits_ =
        Bits{__builtin_bswap64(high)} << 64U | __builtin_bswap64(low) | ~static_cast<std::uint32_t>(place);
  }

  bool operator<(const Rank& other) const { return bits_ < other.bits_; }
  std::size_t place() const { return ~static_cast<std::uint32_t>(bits_); }
  // Whether the two keys are too long to be told apart by this.
  bool ties_with(const Rank& other) const {
    return bits_ >> 32U == other.bits_ >> 32U && static_cast<std::uint8_t>(bits_ >> 32U) > kKeyBytes;
  }

  static constexpr std::size_t kKeyBytes = 11;

 private:
  __extension__ using Bits = unsigned __int128;
  Bits bits_ = 0;
};

// Sorts ranks of keys that share their first `shared` bytes.
void sort_ranks(std::span<Rank> ranks, std::span<const Record* const> records, std::size_t shared) {
  // Keys may be too long to recurse through.
  if (constexpr std::size_t kDeepest = 256; shared > kDeepest) {
    return std::sort(ranks.begin(), ranks.end(), [&](const Rank& a, const Rank& b) {
      return Place::of(*records[a.place()]) < Place::of(*records[b.place()]);
    });
  }
  // A hot key's versions come in the opposite order, and a stream's entries in this one.
  if (std::is_sorted(ranks.rbegin(), ranks.rend())) std::ranges::reverse(ranks);
  if (!std::is_sorted(ranks.begin(), ranks.end())) {
    CooperativeYield yielder(16 * kRecordsInAStretch);
    std::sort(ranks.begin(), ranks.end(), [&](const Rank& a, const Rank& b) {
      yielder.step();
      return a < b;
    });
  }
  shared += Rank::kKeyBytes;
  for (auto first = ranks.begin(); first != ranks.end();) {
    const auto end =
        std::find_if(first + 1, ranks.end(), [&](const Rank& rank) { return !rank.ties_with(*first); });
    if (const std::span tied(first, end); tied.size() > 1) {
      for (Rank& rank : tied) rank = {records[rank.place()]->key().substr(shared), rank.place()};
      sort_ranks(tied, records, shared);
    }
    first = end;
  }
}

// A row's versions are consecutive, so it ends where they jump.
std::span<const Stamp> first_timeline_row(std::span<const Stamp> stamps) {
  const std::size_t max_count = std::min(stamps.size(), kCommitsInTimelineRow);
  std::size_t count = 1;
  while (count < max_count && stamps[count].version == stamps.front().version + count) ++count;
  return stamps.first(count);
}

}  // namespace

void FlushBatch::InSpace::add(const Record& record) {
  const std::string_view key = record.key();
  const std::string_view start = records.empty() ? key : records.front()->key().substr(0, shared);
  shared = key.starts_with(start) ? start.size() : std::ranges::mismatch(start, key).in1 - start.begin();
  records.push_back(&record);

  if (journal.empty() ||
      (journal.back().entries.size() >= kJournalRowBytes && journal.back().last != record.version()))
    journal.emplace_back();
  JournalRow& row = journal.back();
  rows::put_journal_entry(row.entries, std::exchange(row.last, record.version()), record);
}

void FlushBatch::InSpace::sort() {
  std::vector<Rank> ranks;
  ranks.reserve(records.size());
  CooperativeYield yielder(kRecordsInAStretch);
  for_each_prefetched(records, [&](const Record& record) {
    yielder.step();
    ranks.emplace_back(record.key().substr(shared), ranks.size());
  });
  sort_ranks(ranks, records, shared);
  std::vector<const Record*> sorted(records.size());
  std::ranges::transform(ranks, sorted.begin(), [&](const Rank& rank) { return records[rank.place()]; });
  records = std::move(sorted);
}

FlushBatch::FlushBatch(std::span<const Record* const> records, const Progress& progress)
    : progress_(progress) {
  stamps_.reserve(records.size());
  CooperativeYield yielder(kRecordsInAStretch);
  for_each_prefetched(records, [&](const Record& record) {
    yielder.step();
    bytes_ += record.footprint();
    if (stamps_.empty() || stamps_.back().version != record.version()) stamps_.push_back(record.stamp());
    if (record.space() == kErasureSpace) return erasures_.push_back(&record);
    spaces_[record.space()].add(record);
    if (record.expires_at() != kNever) expiries_.push_back(rows::expiry_key(rows::expiry_position(record)));
  });
  for (auto& [space, in_space] : spaces_) in_space.sort();
  std::ranges::sort(expiries_);
  expiries_.erase(std::unique(expiries_.begin(), expiries_.end()), expiries_.end());
}

void FlushBatch::visit(RowVisitor visitor) const {
  for (const auto& [space, in_space] : spaces_) {
    for (const JournalRow& row : in_space.journal) visitor(rows::journal_key(space, row.last), row.entries);
  }
  visitor(rows::kProgressKey, rows::progress_value(progress_));
  std::string key;
  std::string value;
  for (const auto& [space, in_space] : spaces_) {
    for_each_prefetched(in_space.records, [&](const Record& record) {
      key.clear();
      rows::put_record_key(key, Place::of(record));
      value.clear();
      rows::put_record_header(value, record.timestamp(), record.content());
      visitor(key, value.append(record.payload()));
    });
  }
  visit_timeline(visitor);
  for (const std::string& expiry : expiries_) visitor(expiry, {});
}

void FlushBatch::visit_timeline(RowVisitor visitor) const {
  std::vector<std::span<const Stamp>> timeline;
  for (std::span<const Stamp> rest = stamps_; !rest.empty(); rest = rest.subspan(timeline.back().size()))
    timeline.push_back(first_timeline_row(rest));
  const auto key_of = [](const auto& row) {
    return rows::numbered_key(rows::kTimelineTag, row.back().version);
  };
  for (const auto& row : timeline)
    visitor(rows::numbered_key(rows::kTimeTag, row.back().timestamp), key_of(row));
  for (const auto& row : timeline) visitor(key_of(row), rows::timeline_value(row));
}

}  // namespace strata::storage
