// What a file of tokens says, and how its text is read and edited. Free of state.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace strata::config {

// Each may do all that those before it may.
enum class TokenRole : std::uint8_t { Read, Write, Admin };

std::string_view name_of(TokenRole role);

struct Token {
  std::string name;
  TokenRole role = TokenRole::Read;
  // Ids in lower case. Empty for every run.
  std::vector<std::string> runs;
  // Empty for every key.
  std::vector<std::string> prefixes;
  // Of the secret, in lower-case hex.
  std::string sha256;

  bool operator==(const Token&) const = default;
};

// Each of these throws BadValue.
std::string parse_token_name(std::string_view text);
TokenRole parse_role(std::string_view text);
std::string parse_prefix(std::string_view text);
bool is_run_id(std::string_view text);

// These throw UsageError, which names `path` and the line.
std::string read_token_file(const std::string& path);
// In the order of their names.
std::vector<Token> tokens_in(std::string_view text, const std::string& path);
// These two leave the rest of the text, and so its comments, as it is.
std::string with_token(std::string_view text, const std::string& path, const Token& token);
std::string without_token(std::string_view text, const std::string& path, std::string_view name);

}  // namespace strata::config
