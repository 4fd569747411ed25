#include "config/tokens.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <set>

#include "config/text.hpp"
#include "config/text_file.hpp"
#include "config/values.hpp"

namespace strata::config {
namespace {

constexpr std::size_t kLongestName = 64;
constexpr std::size_t kDigestDigits = 64;
constexpr std::string_view kIdPattern = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";

const std::vector<std::string>& role_names() {
  static const std::vector<std::string> names{"read", "write", "admin"};
  return names;
}

bool is_hex(unsigned char c) { return std::isxdigit(c) != 0; }

[[noreturn]] void refuse_tokens(const std::string& path, const toml::source_region& where,
                                std::string_view fault) {
  throw UsageError(fmt::format("{}:{}: {}", printable(path), where.begin.line, fault));
}

toml::table parse_tokens(std::string_view text, const std::string& path) {
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    refuse_tokens(path, error.source(),
                  fmt::format("not valid TOML ({}); save it as UTF-8, with each name once and text in quotes",
                              printable(error.description())));
  }
}

const std::string& string_in(const toml::node& node) {
  if (!node.is_string()) throw BadValue("expected a string in quotes");
  return node.as_string()->get();
}

std::vector<std::string> list_of(const toml::node& node, std::string (*parse_item)(std::string_view)) {
  if (!node.is_array()) throw BadValue(R"(expected a list, as in ["a", "b"])");
  std::vector<std::string> items;
  for (const toml::node& item : *node.as_array()) items.push_back(parse_item(string_in(item)));
  if (items.empty()) throw BadValue("an empty list could mean all or none; leave it out to mean all");
  return items;
}

std::string parse_run_id(std::string_view text) {
  if (is_run_id(text)) return lower_case(text);
  throw BadValue(
      fmt::format("expected a run's id, since a name can pass to another run; got {}, whose id "
                  "strata run.get shows",
                  in_quotes(text)));
}

// The text is not repeated, since it may be the secret itself.
std::string parse_digest(std::string_view text) {
  if (text.size() == kDigestDigits && std::ranges::all_of(text, is_hex)) return lower_case(text);
  throw BadValue("expected the 64 hex digits of the secret's SHA-256, not the secret");
}

void read_field(std::string_view key, const toml::node& node, Token& token) {
  if (key == "role") {
    token.role = parse_role(string_in(node));
  } else if (key == "runs") {
    token.runs = list_of(node, parse_run_id);
  } else if (key == "prefixes") {
    token.prefixes = list_of(node, parse_prefix);
  } else if (key == "sha256") {
    token.sha256 = parse_digest(string_in(node));
  } else {
    const std::vector<std::string> known{"role", "runs", "prefixes", "sha256"};
    throw BadValue("unknown key; " + suggestion(key, known, "a token has role, runs, prefixes and sha256"));
  }
}

Token read_token(const toml::key& name, const toml::node& node, const std::string& path) {
  Token token;
  const toml::key* place = &name;
  try {
    token.name = parse_token_name(name.str());
    if (!node.is_table()) throw BadValue("each token is a [NAME] section, with a role and a sha256");
    for (const auto& [key, value] : *node.as_table()) {
      place = &key;
      read_field(key.str(), value, token);
    }
    place = &name;
    for (const char* needed : {"role", "sha256"}) {
      if (!node.as_table()->contains(needed)) throw BadValue(fmt::format("the token has no {}", needed));
    }
  } catch (const BadValue& fault) {
    refuse_tokens(path, place->source(), fmt::format("{}: {}", printable(place->str()), fault.what()));
  }
  return token;
}

// The items hold no control characters.
std::string list_line(std::string_view key, const std::vector<std::string>& items) {
  std::string list;
  for (const std::string& item : items) {
    list += list.empty() ? "\"" : ", \"";
    for (const char c : item) list.append(c == '"' || c == '\\' ? "\\" : "").push_back(c);
    list += '"';
  }
  return items.empty() ? "" : fmt::format("{} = [{}]\n", key, list);
}

}  // namespace

std::string_view name_of(TokenRole role) { return role_names().at(static_cast<std::size_t>(role)); }

std::string parse_token_name(std::string_view text) {
  const auto fits = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_'; };
  if (!text.empty() && text.size() <= kLongestName && std::ranges::all_of(text, fits))
    return std::string(text);
  throw BadValue(fmt::format("a token's name is 1 to {} letters, digits, - and _", kLongestName));
}

TokenRole parse_role(std::string_view text) {
  return static_cast<TokenRole>(parse_choice(text, role_names()));
}

std::string parse_prefix(std::string_view text) {
  if (text.empty()) throw BadValue("an empty prefix confines nothing; leave it out to mean every key");
  if (std::ranges::any_of(text, is_control)) throw BadValue(in_quotes(text) + " has a control character");
  return std::string(text);
}

bool is_run_id(std::string_view text) {
  return std::ranges::equal(
      text, kIdPattern, [](char given, char wanted) { return wanted == '-' ? given == '-' : is_hex(given); });
}

std::string read_token_file(const std::string& path) {
  try {
    return read_text_file(path);
  } catch (const BadValue& fault) {
    throw UsageError(fmt::format("tokens: {}", fault.what()));
  }
}

std::vector<Token> tokens_in(std::string_view text, const std::string& path) {
  std::vector<Token> tokens;
  std::map<std::string, std::string> names_by_digest;
  const toml::table table = parse_tokens(text, path);
  for (const auto& [name, node] : table) {
    const Token& token = tokens.emplace_back(read_token(name, node, path));
    if (const auto [first, is_new] = names_by_digest.emplace(token.sha256, token.name); !is_new)
      refuse_tokens(path, name.source(),
                    fmt::format("{} has the same secret as {}", token.name, first->second));
  }
  return tokens;
}

std::string with_token(std::string_view text, const std::string& path, const Token& token) {
  if (std::ranges::count(tokens_in(text, path), token.name, &Token::name) != 0) {
    throw UsageError(fmt::format("{} has a token named {} already; revoke it, or choose another name",
                                 printable(path), token.name));
  }
  std::string edited(text);
  while (!edited.empty() && !edited.ends_with("\n\n") && !edited.ends_with("\n\r\n")) edited += '\n';
  // The digest is last, so that a section that is cut short is refused, and never allows more.
  edited += fmt::format("[{}]\nrole = \"{}\"\n{}{}sha256 = \"{}\"\n", token.name, name_of(token.role),
                        list_line("runs", token.runs), list_line("prefixes", token.prefixes), token.sha256);
  if (edited.size() > kLargestTextFile)
    throw UsageError(fmt::format("{} would be over {}", printable(path), size_text(kLargestTextFile)));
  // Nothing is written that a server would refuse.
  tokens_in(edited, path);
  return edited;
}

std::string without_token(std::string_view text, const std::string& path, std::string_view name) {
  std::vector<std::string> names;
  for (const Token& token : tokens_in(text, path)) names.push_back(token.name);
  const toml::table table = parse_tokens(text, path);
  const auto found = table.find(name);
  if (found == table.end()) {
    throw UsageError(fmt::format("{} has no token named {}; {}", printable(path), in_quotes(name),
                                 suggestion(name, names, "see strata token list")));
  }
  std::set<std::size_t> doomed{found->first.source().begin.line};
  for (const auto& [key, value] : *found->second.as_table()) {
    for (std::size_t line = key.source().begin.line; line <= value.source().end.line; ++line)
      doomed.insert(line);
  }
  std::string edited;
  for (std::size_t line = 1; !text.empty(); ++line) {
    const std::size_t length = std::min(text.find('\n'), text.size() - 1) + 1;
    if (!doomed.contains(line)) edited += text.substr(0, length);
    text.remove_prefix(length);
  }
  return edited;
}

}  // namespace strata::config
