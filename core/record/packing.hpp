// Values as they are stored: compact MessagePack, with members in key order. Free of state.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/model/value_writer.hpp"

namespace strata {

std::size_t packed_size(const Value& value);
void pack_to(const Value& value, std::string& out);

// These throw storage::Failure on damage. The first returns how many bytes the value took.
std::size_t unpack_to(std::string_view packed, ValueWriter& out);
Value unpack(std::string_view packed);
// One step into a packed value without decoding it: an Object's member `name`, or an Array's item `index`.
std::optional<std::string_view> packed_child(std::string_view packed, std::string_view name,
                                             std::optional<std::size_t> index);

// The items of a packed Array, one after another and still packed. Any other value has none.
class PackedItems {
 public:
  explicit PackedItems(std::string_view packed);

  bool is_array() const { return left_.has_value(); }
  std::optional<std::string_view> next();

 private:
  std::string_view rest_;
  std::optional<std::size_t> left_;
};

}  // namespace strata
