#include "client/cli/io/input.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "client/address.hpp"
#include "client/cli/io/console.hpp"
#include "core/model/error.hpp"
#include "protocol/text.hpp"

namespace strata::cli {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kChunkBytes = std::size_t{64} << 10;
// Room for the largest request, indented and in UTF-16.
constexpr std::size_t kMaxBytes = 4 * client::kMaxRequestBytes;
constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
constexpr std::string_view kLittleEndianMark = "\xFF\xFE";
constexpr std::string_view kBigEndianMark = "\xFE\xFF";

bool is_utf32(std::string_view start) {
  return start.starts_with("\xFF\xFE\0\0"sv) || start.starts_with("\0\0\xFE\xFF"sv);
}

// Commands, JSON and schemas begin with ASCII, so in UTF-16 with no mark one of the first two bytes is zero.
std::string_view missing_utf16_mark(std::string_view start) {
  if (start.size() < 2 || (start[0] == '\0') == (start[1] == '\0')) return {};
  return start[0] == '\0' ? kBigEndianMark : kLittleEndianMark;
}

std::size_t line_of_fault(std::string_view utf16, const Error& error) {
  const auto offset = static_cast<std::size_t>(error.details().find("offset")->as<std::int64_t>());
  return 1 + std::ranges::count(protocol::utf8_from_utf16(utf16.substr(0, offset)).value_or(""), '\n');
}

}  // namespace

Input::Input(std::string_view path, Content content)
    : name_(path == kStandardInput ? "standard input" : "'" + std::string(path) + "'"),
      descriptor_(path == kStandardInput ? STDIN_FILENO : ::open(std::string(path).c_str(), O_RDONLY)),
      is_encoding_settled_(content == Content::Bytes),
      max_bytes_(kMaxBytes) {
  if (descriptor_ < 0) throw UsageError(fmt::format("cannot read {}: {}", name_, std::strerror(errno)));
}

Input::~Input() {
  if (descriptor_ != STDIN_FILENO) ::close(descriptor_);
}

void Input::allow(std::size_t bytes) { max_bytes_ = std::max(max_bytes_, bytes); }

void Input::fill() {
  text_.erase(0, std::exchange(taken_, 0));
  read_more();
  if (!std::exchange(is_encoding_settled_, true)) settle_encoding();
}

std::optional<std::string_view> Input::take_line() {
  const std::string_view rest = std::string_view(text_).substr(taken_);
  const std::size_t end = rest.find('\n', searched_);
  if (end == std::string_view::npos && (!has_ended_ || rest.empty())) {
    searched_ = rest.size();
    return std::nullopt;
  }
  std::string_view line = rest.substr(0, end);
  taken_ += std::min(line.size() + 1, rest.size());
  searched_ = 0;
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

std::optional<std::string_view> Input::read_line() {
  while (true) {
    const auto line = take_line();
    if (line || has_ended_) return line;
    fill();
  }
}

std::string_view Input::read_all() {
  while (!has_ended_) fill();
  return std::string_view(text_).substr(taken_);
}

void Input::read_more() {
  if (text_.size() > max_bytes_) {
    throw UsageError(
        fmt::format("{} has over {} bytes in one piece, more than a server takes", name_, max_bytes_));
  }
  std::array<char, kChunkBytes> chunk;
  ssize_t count = 0;
  while ((count = ::read(descriptor_, chunk.data(), chunk.size())) < 0) {
    if (errno != EINTR && errno != EAGAIN) {
      throw UsageError(fmt::format("cannot read {}: {}", name_, std::strerror(errno)));
    }
    pollfd watched{descriptor_, POLLIN, 0};
    ::poll(&watched, 1, -1);
  }
  text_.append(chunk.data(), count);
  has_ended_ = count == 0;
}

void Input::settle_encoding() {
  while (!has_ended_ && text_.size() < kUtf8Mark.size() && text_.find('\n') == std::string::npos) read_more();
  if (is_utf32(text_)) throw UsageError(name_ + " is in UTF-32; save it as UTF-8");
  text_.insert(0, missing_utf16_mark(text_));
  if (text_.starts_with(kLittleEndianMark) || text_.starts_with(kBigEndianMark)) {
    while (!has_ended_) read_more();
    try {
      if (auto utf8 = protocol::utf8_from_utf16(text_)) text_ = std::move(*utf8);
    } catch (const Error& error) {
      throw UsageError(
          fmt::format("cannot read line {} of {}: {}", line_of_fault(text_, error), name_, error.message()));
    }
  }
  if (text_.starts_with(kUtf8Mark)) text_.erase(0, kUtf8Mark.size());
}

}  // namespace strata::cli
