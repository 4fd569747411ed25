#include "protocol/fvj1/regexp.hpp"

namespace strata::protocol::fabric {
namespace {

bool has(std::string_view flags, char flag) { return flags.find(flag) != std::string_view::npos; }

bool are_sound(std::string_view flags) {
  for (std::size_t at = 0; at < flags.size(); ++at) {
    if (!has("dgimsuvy", flags[at]) || has(flags.substr(0, at), flags[at])) return false;
  }
  return !(has(flags, 'u') && has(flags, 'v'));
}

}  // namespace

bool is_sound_regexp(std::string_view source, std::string_view flags) {
  if (!are_sound(flags)) return false;
  const bool classes_nest = has(flags, 'v');
  const bool allows_stray_bracket = !classes_nest && !has(flags, 'u');
  std::size_t groups = 0;
  std::size_t classes = 0;
  for (std::size_t at = 0; at < source.size(); ++at) {
    const char letter = source[at];
    if (letter == '\\') {
      if (++at == source.size()) return false;
    } else if (letter == '[') {
      if (classes == 0 || classes_nest) ++classes;
    } else if (classes > 0) {
      if (letter == ']') --classes;
    } else if (letter == '(') {
      ++groups;
    } else if (letter == ')') {
      if (groups-- == 0) return false;
    } else if (letter == ']' && !allows_stray_bracket) {
      return false;
    }
  }
  return groups == 0 && classes == 0;
}

}  // namespace strata::protocol::fabric
