#include "protocol/baboon/enums.hpp"

#include <absl/strings/ascii.h>

#include <array>
#include <set>

namespace strata::protocol::baboon {
namespace {

// Every `step`-th code point from `first` to `last` is a small letter, whose capital lies `back` before it.
struct SmallLetters {
  int first, last, step, back;
};

// Latin-1, Latin Extended-A, Greek and Cyrillic. No locale decides what a stored schema means.
constexpr auto kSmallLetters = std::to_array<SmallLetters>({{0xE0, 0xFE, 1, 0x20},
                                                            {0x101, 0x12F, 2, 1},
                                                            {0x133, 0x137, 2, 1},
                                                            {0x13A, 0x148, 2, 1},
                                                            {0x14B, 0x177, 2, 1},
                                                            {0x17A, 0x17E, 2, 1},
                                                            {0x3AC, 0x3AC, 1, 0x26},
                                                            {0x3AD, 0x3AF, 1, 0x25},
                                                            {0x3B1, 0x3C1, 1, 0x20},
                                                            {0x3C3, 0x3CB, 1, 0x20},
                                                            {0x3CC, 0x3CC, 1, 0x40},
                                                            {0x3CD, 0x3CE, 1, 0x3F},
                                                            {0x430, 0x44F, 1, 0x20},
                                                            {0x450, 0x45F, 1, 0x50},
                                                            {0x48B, 0x4BF, 2, 1}});

std::string capitalized(std::string name) {
  name[0] = absl::ascii_toupper(name[0]);
  if (name.size() < 2 || (name[0] & 0xE0) != 0xC0) return name;
  const int letter = (name[0] & 0x1F) << 6 | (name[1] & 0x3F);
  for (const auto& [first, last, step, back] : kSmallLetters) {
    if (letter < first || letter > last || (letter - first) % step != 0) continue;
    name[0] = static_cast<char>(0xC0 | (letter - back) >> 6);
    name[1] = static_cast<char>(0x80 | ((letter - back) & 0x3F));
  }
  return name;
}

}  // namespace

std::vector<Field> enum_members(const Declaration& declaration) {
  std::vector<Field> members;
  std::set<std::string> seen;
  for (const Clause& member : declaration.clauses) {
    std::string name = capitalized(std::string(member.name));
    if (!seen.insert(name).second)
      throw_at(member.at, "the member " + in_quotes(name) + " is declared twice");
    members.push_back({std::move(name)});
  }
  if (members.empty()) throw_at(declaration.at, "an enum needs a member");
  return members;
}

}  // namespace strata::protocol::baboon
