// Cuts JSON text into tokens, and gives them no meaning: that is each encoding's own. Free of state.
#pragma once

#include <cstdint>
#include <string_view>

namespace strata::protocol {

// Text lasts only for the call. An `offset` is where the token starts in the message.
class JsonTokens {
 public:
  virtual ~JsonTokens() = default;

  virtual void null() = 0;
  virtual void boolean(bool flag) = 0;
  // As it was written: of any length, and true to JSON's grammar.
  virtual void number(std::string_view text, std::size_t offset) = 0;
  // Unescaped and valid UTF-8, as a key's name is.
  virtual void string(std::string_view text) = 0;
  virtual void begin_array() = 0;
  virtual void end_array() = 0;
  virtual void begin_object(std::size_t offset) = 0;
  virtual void key(std::string_view name, std::size_t offset) = 0;
  virtual void end_object() = 0;
};

// Feeds `into` the one value that `message` holds, after any BOM. Throws Error: `malformed` with the
// `offset`, `nesting_too_deep` far beyond any limit on a value, or what `into` throws.
// The JSON begins at `start`, if something else comes before it.
void tokenize_json(std::string_view message, JsonTokens& into, std::size_t start = 0);

}  // namespace strata::protocol
