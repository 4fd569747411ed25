#include "protocol/framing.hpp"

#include <boost/endian/conversion.hpp>
#include <limits>

#include "core/model/error.hpp"
#include "protocol/malformed.hpp"

namespace strata::protocol {
namespace {

constexpr std::size_t kLengthBytes = 4;
// The first byte of the length of a 64 MiB frame, the largest request.
constexpr unsigned char kHighestFrameStart = 0x04;
constexpr unsigned char kTlsHandshake = 0x16;

[[noreturn]] void throw_too_large(std::size_t max_bytes, Object details = {}) {
  details["limit"] = max_bytes;
  throw Error(reason::request_too_large,
              "the request is larger than " + std::to_string(max_bytes) + " bytes; split it",
              std::move(details));
}

std::optional<std::string_view> next_frame(std::string_view& input, bool ended, std::size_t max_bytes) {
  if (input.size() >= kLengthBytes) {
    const std::size_t length =
        boost::endian::load_big_u32(reinterpret_cast<const unsigned char*>(input.data()));
    if (length > max_bytes) throw_too_large(max_bytes, {{"actual", length}});
    const std::string_view frame = input.substr(kLengthBytes, length);
    if (frame.size() == length) {
      input.remove_prefix(kLengthBytes + length);
      return frame;
    }
  }
  if (ended && !input.empty())
    throw_malformed("frame", "the stream ends before the frame does", input.size());
  return std::nullopt;
}

bool is_blank(std::string_view line) { return line.find_first_not_of(" \t\r") == std::string_view::npos; }

}  // namespace

Framing framing_of(char first_byte) {
  const auto byte = static_cast<unsigned char>(first_byte);
  if (byte >= 'A' && byte <= 'Z') return Framing::Http;
  if (byte <= kHighestFrameStart) return Framing::Frames;
  return byte == kTlsHandshake ? Framing::Tls : Framing::Lines;
}

std::optional<std::string_view> Splitter::next(std::string_view& input, bool ended) {
  if (framing_ == Framing::Frames) return next_frame(input, ended, max_bytes_);
  while (!input.empty()) {
    const std::size_t line_break = input.find('\n', searched_);
    const bool has_break = line_break != std::string_view::npos;
    std::string_view line = input.substr(0, line_break);
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.size() > max_bytes_) throw_too_large(max_bytes_);
    if (!has_break && !ended) {
      searched_ = input.size();
      break;
    }
    searched_ = 0;
    input.remove_prefix(has_break ? line_break + 1 : input.size());
    if (!is_blank(line)) return line;
  }
  return std::nullopt;
}

std::size_t begin_message(Framing framing, std::string& out) {
  const std::size_t start = out.size();
  if (framing == Framing::Frames) out += kBlankLength;
  return start;
}

void end_message(Framing framing, std::string& out, std::size_t start) {
  if (framing == Framing::Lines) out.push_back('\n');
  if (framing != Framing::Frames) return;
  constexpr std::size_t kLongestFrame = std::numeric_limits<std::uint32_t>::max();
  const std::size_t length = out.size() - start - kLengthBytes;
  if (length > kLongestFrame) {
    throw Error(reason::result_too_large, "a frame holds less than 4 GiB; ask for less at a time",
                {{"limit", kLongestFrame}, {"actual", length}});
  }
  boost::endian::store_big_u32(reinterpret_cast<unsigned char*>(&out[start]),
                               static_cast<std::uint32_t>(length));
}

}  // namespace strata::protocol
