// How a stored key is made from the names that users give. Free of state.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/record/tables.hpp"

namespace strata {

// No name holds a NUL byte, so one separates the parts.
enum class KeyLayout : std::uint8_t {
  Key,
  Collection,
  CollectionAndKey,
  StreamAndSequence,
  // As the one before, for a run's only stream, whose name is empty.
  Sequence,
};

// A stored key without its collection or Sequence.
inline std::string_view user_key_in(KeyLayout layout, std::string_view stored) {
  switch (layout) {
    case KeyLayout::Key: break;
    case KeyLayout::Collection: return {};
    case KeyLayout::CollectionAndKey: return stored.substr(stored.find('\0') + 1);
    case KeyLayout::StreamAndSequence:
    case KeyLayout::Sequence: return stored.substr(0, stored.find('\0'));
  }
  return stored;
}

inline std::string_view collection_in(std::string_view stored) { return stored.substr(0, stored.find('\0')); }

// What the keys in a collection start with.
inline std::string scope_of_collection(std::string_view name) { return std::string(name) + '\0'; }

}  // namespace strata
