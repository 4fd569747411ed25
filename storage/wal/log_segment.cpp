#include "storage/wal/log_segment.hpp"

#include <zlib.h>

#include <algorithm>
#include <charconv>

#include "storage/base/coding.hpp"

namespace strata::storage {
namespace {

constexpr std::size_t kHexDigits = 16;
constexpr std::string_view kSuffix = ".log";
constexpr std::size_t kChecksumSize = 4;
static_assert(kFrameHeaderSize == 4 * sizeof(std::uint64_t) + kChecksumSize);

std::string hex_of(std::uint64_t number) {
  std::string digits(kHexDigits, '0');
  for (auto digit = digits.rbegin(); number != 0; number >>= 4U) *digit++ = "0123456789abcdef"[number & 0xFU];
  return digits;
}

std::uint64_t checksum_of(std::string_view fields, std::string_view entry) {
  uLong sum = 0;
  for (const std::string_view part : {fields, entry}) {
    if (!part.empty()) sum = crc32_z(sum, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  return sum;
}

// The frame at the front of `bytes`, if it is whole.
std::optional<Frame> frame_at(std::string_view bytes, std::uint64_t marker) {
  if (bytes.size() < kFrameHeaderSize) return std::nullopt;
  Decoder in(bytes);
  if (in.big_endian() != marker) return std::nullopt;
  Frame frame{in.big_endian(), in.big_endian()};
  const std::uint64_t size = in.big_endian();
  const std::uint64_t checksum = in.big_endian(kChecksumSize);
  if (size > in.rest().size()) return std::nullopt;
  frame.entry = in.take(size);
  const bool whole = checksum == checksum_of(bytes.substr(0, kFrameHeaderSize - kChecksumSize), frame.entry);
  return whole ? std::optional(frame) : std::nullopt;
}

// Takes the next whole frame off `bytes`, with whatever is in front of it.
std::optional<Frame> take_frame(std::string_view& bytes, std::uint64_t marker) {
  std::string sought;
  put_big_endian(sought, marker);
  for (std::size_t at = bytes.find(sought); at != std::string_view::npos; at = bytes.find(sought, at + 1)) {
    if (const std::optional<Frame> frame = frame_at(bytes.substr(at), marker)) {
      bytes.remove_prefix(at + kFrameHeaderSize + frame->entry.size());
      return frame;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<SegmentName> SegmentName::parse(std::string_view file_name) {
  if (file_name.size() != 2 * kHexDigits + 1 + kSuffix.size()) return std::nullopt;
  SegmentName name;
  const char* marker = file_name.data() + kHexDigits + 1;
  std::from_chars(file_name.data(), marker - 1, name.first, 16);
  std::from_chars(marker, marker + kHexDigits, name.marker, 16);
  return name.text() == file_name ? std::optional(name) : std::nullopt;
}

std::string SegmentName::text() const { return hex_of(first) + '-' + hex_of(marker).append(kSuffix); }

std::optional<SegmentName> segment_named(std::string_view file_name) {
  const std::optional<SegmentName> name = SegmentName::parse(file_name);
  if (name || file_name.ends_with(kSpareSuffix) || file_name.starts_with('.')) return name;
  throw Failure(Failure::Kind::Corruption,
                "log/" + std::string(file_name) + " is no part of a Strata log; move it away");
}

bool has_trace_of(const SegmentName& name, std::string_view bytes, Position position) {
  std::string start;
  for (const std::uint64_t field : {name.marker, position}) put_big_endian(start, field);
  return bytes.find(start) != std::string_view::npos;
}

std::string frame_header(std::uint64_t marker, const Frame& frame) {
  std::string header;
  header.reserve(kFrameHeaderSize);
  for (const std::uint64_t field : {marker, frame.position, frame.synced, std::uint64_t{frame.entry.size()}})
    put_big_endian(header, field);
  put_big_endian(header, checksum_of(header, frame.entry), kChecksumSize);
  return header;
}

Position read_segment(const SegmentName& name, std::string_view bytes,
                      const std::function<void(const Frame&)>& visit, Position until) {
  Position next = name.first;
  while (next < until) {
    const std::optional<Frame> frame = take_frame(bytes, name.marker);
    if (!frame) break;
    if (frame->position == next) {
      visit(*frame);
      ++next;
    } else if (frame->synced > next) {
      throw Failure(Failure::Kind::Corruption,
                    "the log is damaged: entry " + std::to_string(next) + " in log/" + name.text() +
                        " is unreadable, and later commits follow; restore from a backup");
    }
  }
  return next;
}

}  // namespace strata::storage
