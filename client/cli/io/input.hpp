// Text from a file or standard input, as UTF-8 with no byte-order mark however it was saved. It owns the
// descriptor that it opened. One thread at a time. All of it throws UsageError.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace strata::cli {

inline constexpr std::string_view kStandardInput = "-";

// Bytes are left as they are.
enum class Content : std::uint8_t { Text, Bytes };

class Input {
 public:
  explicit Input(std::string_view path, Content content = Content::Text);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  ~Input();

  // For a message: the path in quotes, or "standard input".
  const std::string& name() const { return name_; }
  int descriptor() const { return descriptor_; }
  bool has_ended() const { return has_ended_; }

  // Raises the bound on one line, and on a file that is read whole.
  void allow(std::size_t bytes);

  // Waits for more text, or for the end.
  void fill();
  // The next line that fill() has read, without its LF or CRLF. It lasts until the next fill().
  std::optional<std::string_view> take_line();

  // Waits for a line. Nothing at the end.
  std::optional<std::string_view> read_line();
  std::string_view read_all();

 private:
  void read_more();
  void settle_encoding();

  std::string name_;
  int descriptor_;
  bool is_encoding_settled_;
  std::size_t max_bytes_;
  std::string text_;
  std::size_t taken_ = 0;
  // How much behind `taken_` is known to hold no line break.
  std::size_t searched_ = 0;
  bool has_ended_ = false;
};

}  // namespace strata::cli
