// The bytes of one file of the local log, as docs/internals/storage-format.md describes them. Free of state.
//
// Files are written over again, so old entries may follow the last. Every frame therefore starts with its
// file's marker, a random number that no old frame has and no client can put in a value.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>

#include "storage/wal/log.hpp"

namespace strata::storage {

struct SegmentName {
  // Of the first entry that was not trimmed.
  Position first = 0;
  std::uint64_t marker = 0;

  // Nothing for a file that is no segment.
  static std::optional<SegmentName> parse(std::string_view file_name);
  std::string text() const;
};

// A file that is kept to be written over.
inline constexpr std::string_view kSpareSuffix = ".spare";

// For a file of the log's folder. Nothing for a spare or a hidden file; throws Failure for a foreign one.
std::optional<SegmentName> segment_named(std::string_view file_name);

struct Frame {
  Position position = 0;
  // When this was written, every entry below this position had been synced.
  Position synced = 0;
  std::string_view entry;
};

inline constexpr std::size_t kFrameHeaderSize = 36;

// What goes in front of the frame's entry.
std::string frame_header(std::uint64_t marker, const Frame& frame);

// Visits the entries from name.first on, as far as they are whole and below `until`, and returns the position
// after them. Throws Failure if a later frame shows that the next entry had been synced, and so is damaged,
// not torn.
Position read_segment(const SegmentName& name, std::string_view bytes,
                      const std::function<void(const Frame&)>& visit,
                      Position until = std::numeric_limits<Position>::max());

// Whether a frame for this position was at least begun.
bool has_trace_of(const SegmentName& name, std::string_view bytes, Position position);

}  // namespace strata::storage
