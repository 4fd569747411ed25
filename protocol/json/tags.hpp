// The objects that stand for what JSON cannot say: {"$type": <a tag's name>, "data": ...}. Free of state.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace strata::protocol {

enum class Tag : std::uint8_t { Bytes, Float, Object };

inline constexpr std::string_view kTypeKey = "$type";
inline constexpr std::string_view kDataKey = "data";

std::optional<Tag> tag_named(std::string_view name);

// The `data` of a float tag, to and from a Float that is not finite.
std::string_view non_finite_name(double number);
std::optional<double> non_finite_named(std::string_view name);

// An object with the shape of a tag. It is one, unless it is the `data` of an `object` tag.
struct TagSite {
  std::size_t offset = 0;
  // Of its last `data` key, the one that wins.
  std::size_t data_offset = 0;
  Tag tag = Tag::Bytes;
};

// In order of offset, as far as the message is sound. Only an object's end shows whether it is a tag, and
// that decides how its inside is read, so a reader has to look ahead.
std::vector<TagSite> find_tag_sites(std::string_view message);

}  // namespace strata::protocol
