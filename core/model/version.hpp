// The numbers by which commits and records are known. Plain values, for any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/model/value.hpp"

namespace strata {

// The number of a commit. It only grows, across all runs.
using TxnId = std::uint64_t;
// Microseconds since the Unix epoch.
using Timestamp = std::int64_t;

enum class VersionType : std::uint8_t { TxnId, Sequence, Counter };

std::string_view name_of(VersionType type);

struct Version {
  VersionType type = VersionType::TxnId;
  std::uint64_t value = 0;
  bool operator==(const Version&) const = default;
};

// The wire form, {"type": ..., "value": ...}.
Value to_value(Version version);
// Nothing unless `tagged` is exactly that form.
std::optional<Version> version_from(const Value& tagged);

}  // namespace strata
