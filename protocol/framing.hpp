// How a TCP stream is cut into messages. One thread at a time for each Splitter.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace strata::protocol {

enum class Framing : std::uint8_t { Http, Frames, Tls, Lines };

Framing framing_of(char first_byte);

// Finds the messages of a Frames or Lines stream.
class Splitter {
 public:
  Splitter(Framing framing, std::size_t max_bytes) : framing_(framing), max_bytes_(max_bytes) {}

  // Takes the next whole message off the front of `input`, and any blank lines before it. With none yet,
  // call again with what is left and more behind it; no byte is searched twice. Once `ended`, a last line
  // needs no line break. Throws Error, after which the stream cannot go on: `request_too_large` as soon as
  // that is known, and `malformed` for a frame that the end cut short.
  std::optional<std::string_view> next(std::string_view& input, bool ended);
  // For the messages still to come.
  void set_limit(std::size_t max_bytes) { max_bytes_ = max_bytes; }

 private:
  Framing framing_;
  std::size_t max_bytes_;
  std::size_t searched_ = 0;
};

// What stands before a frame until end_message() puts its length there.
inline constexpr std::string_view kBlankLength{"\0\0\0\0", 4};

// To send a message: begin_message(), append it to `out`, and end_message() with what the first returned.
std::size_t begin_message(Framing framing, std::string& out);
void end_message(Framing framing, std::string& out, std::size_t start);

}  // namespace strata::protocol
