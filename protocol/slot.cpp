#include "protocol/slot.hpp"

#include <array>
#include <cstdio>
#include <cstdlib>

#include "protocol/short_text.hpp"

namespace strata::protocol {
namespace {

// A hash table that needs no constructor, since other files' initialisers fill it.
struct SlotTable {
  std::array<std::string_view, kMaxSlots> names{};
  std::size_t size = 0;
  // Most are empty, so a probe is short and always ends.
  std::array<std::optional<Slot>, 4 * kMaxSlots> buckets{};

  std::optional<Slot>& bucket_of(std::string_view name) {
    const auto byte = [](char each) -> std::size_t { return static_cast<unsigned char>(each); };
    for (std::size_t at = 61 * byte(name.front()) + 7 * byte(name.back()) + name.size();; ++at) {
      std::optional<Slot>& bucket = buckets[at % buckets.size()];
      if (!bucket || is_same_text(names[index_of(*bucket)], name)) return bucket;
    }
  }
};

constinit SlotTable slot_table;

}  // namespace

Slot declare_slot(std::string_view name) noexcept {
  std::optional<Slot>& bucket = slot_table.bucket_of(name);
  if (bucket) return *bucket;
  if (slot_table.size == kMaxSlots) {
    static_cast<void>(std::fputs("there are more names of parameters than kMaxSlots\n", stderr));
    std::abort();
  }
  slot_table.names[slot_table.size] = name;
  return bucket.emplace(static_cast<Slot>(slot_table.size++));
}

std::optional<Slot> find_slot(std::string_view name) {
  return name.empty() ? std::nullopt : slot_table.bucket_of(name);
}

std::string_view name_of(Slot slot) { return slot_table.names[index_of(slot)]; }

}  // namespace strata::protocol
