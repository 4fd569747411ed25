#include "core/json/value_set.hpp"

#include <absl/hash/hash.h>

#include <algorithm>
#include <cmath>

#include "core/json/compare.hpp"
#include "core/model/growth.hpp"

namespace strata::json {
namespace {

// A Float that is equal to an Int hashes as that Int.
std::size_t hash_of_float(double number) {
  const bool is_an_int = number >= -0x1p63 && number < 0x1p63 && number == std::trunc(number);
  return is_an_int ? absl::HashOf(static_cast<std::int64_t>(number)) : absl::HashOf(number);
}

std::size_t hash_by_value(const Value& value) {
  std::size_t hash = absl::HashOf(value.type());
  switch (value.type()) {
    case ValueType::Null: break;
    case ValueType::Bool: return absl::HashOf(hash, value.as<bool>());
    case ValueType::Int: return absl::HashOf(value.as<std::int64_t>());
    case ValueType::Float: return hash_of_float(value.as<double>());
    case ValueType::String: return absl::HashOf(hash, value.as<std::string>());
    case ValueType::Bytes: return absl::HashOf(hash, value.as<Bytes>().data);
    case ValueType::Array:
      for (const Value& item : value.as<Array>()) hash = absl::HashOf(hash, hash_by_value(item));
      break;
    case ValueType::Object:
      for (const Member& member : value.as<Object>())
        hash = absl::HashOf(hash, member.key, hash_by_value(member.value));
  }
  return hash;
}

}  // namespace

ValueSet::ValueSet(const Array& items) {
  reserve_expected(entries_, items.size());
  for (const Value& item : items) {
    // What holds a NaN is equal to nothing, and many of them would share one hash.
    if (equal_by_value(item, item)) entries_.emplace_back(hash_by_value(item), &item);
  }
  std::ranges::sort(entries_, {}, &Entry::first);
}

bool ValueSet::contains(const Value& value) const {
  return std::ranges::any_of(std::ranges::equal_range(entries_, hash_by_value(value), {}, &Entry::first),
                             [&](const Entry& entry) { return equal_by_value(*entry.second, value); });
}

}  // namespace strata::json
