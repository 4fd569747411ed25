#include "core/model/version.hpp"

#include <algorithm>
#include <array>

namespace strata {
namespace {

constexpr std::array<std::string_view, 3> kTypeNames{"TxnId", "Sequence", "Counter"};

}  // namespace

std::string_view name_of(VersionType type) { return kTypeNames.at(static_cast<std::size_t>(type)); }

Value to_value(Version version) { return Object{{"type", name_of(version.type)}, {"value", version.value}}; }

std::optional<Version> version_from(const Value& tagged) {
  const Value* type = tagged.find("type");
  const Value* number = tagged.find("value");
  if (!type || !number || tagged.as<Object>().size() != 2) return std::nullopt;
  if (!type->is<std::string>() || !number->is<std::int64_t>() || number->as<std::int64_t>() < 0) {
    return std::nullopt;
  }
  const auto* found = std::ranges::find(kTypeNames, type->as<std::string>());
  if (found == kTypeNames.end()) return std::nullopt;
  return Version{static_cast<VersionType>(found - kTypeNames.begin()),
                 static_cast<std::uint64_t>(number->as<std::int64_t>())};
}

}  // namespace strata
