// The files of the log. Random bytes would never pass a checksum, so an input says what to write and how to
// damage it: pairs of a distance and bits to flip; what follows the last frame; and entries, one a line.
#include "storage/wal/log_segment.hpp"

#include <algorithm>

#include "storage/base/coding.hpp"
#include "storage/base/failure.hpp"
#include "tests/fuzz/target.hpp"

namespace strata::fuzz {
namespace {

using namespace storage;

// The entry before this was trimmed. The marker is text, so that a tail can hold it.
constexpr SegmentName kName{.first = 1, .marker = 0x4D4D4D4D4D4D4D4D};

struct Written {
  Frame frame;
  std::size_t start = 0;
  std::size_t size = 0;
};

std::vector<Written> write_entries(std::string_view lines, std::string& file) {
  std::vector<Written> written;
  for (Position synced = 0; !lines.empty();) {
    const std::string_view entry = lines.substr(0, lines.find('\n'));
    lines.remove_prefix(std::min(entry.size() + 1, lines.size()));
    if (entry.starts_with('s')) synced = written.size();
    const Frame frame{written.size(), synced, entry};
    const std::string bytes = frame_header(kName.marker, frame).append(entry);
    written.push_back({frame, file.size(), bytes.size()});
    file += bytes;
  }
  return written;
}

std::string damaged(std::string file, std::string_view flips) {
  for (std::size_t at = 0; flips.size() >= 2 && !file.empty(); flips.remove_prefix(2)) {
    at = (at + static_cast<unsigned char>(flips[0])) % file.size();
    file[at] = static_cast<char>(file[at] ^ flips[1]);
  }
  return file;
}

// The fuzzer learns checksums from comparisons. Nobody else can forge a frame, for want of the marker.
bool has_forged_frame(std::string_view file, const std::vector<Written>& written) {
  for (std::size_t at = 0; at + kFrameHeaderSize <= file.size(); ++at) {
    Decoder in(file.substr(at));
    if (in.big_endian() != kName.marker || std::ranges::count(written, at, &Written::start) != 0) continue;
    const Frame frame{in.big_endian(), in.big_endian(), file.substr(at + kFrameHeaderSize, in.big_endian())};
    if (file.substr(at).starts_with(frame_header(kName.marker, frame))) return true;
  }
  return false;
}

bool check_segment(std::string_view input) {
  const auto [flips, tail, lines] = parts_of<3>(input);
  if (const auto name = SegmentName::parse(tail)) require(name->text() == tail, "a name has one spelling");
  std::string sound;
  const std::vector<Written> written = write_entries(lines, sound);
  const std::string file = damaged(sound, flips).append(tail);
  if (has_forged_frame(file, written)) return false;

  // Where the first damage after the trimmed entry is, and how many frames are known to have been synced.
  Position end = kName.first;
  Position synced = 0;
  for (const Written& each : written) {
    if (file.compare(each.start, each.size, sound, each.start, each.size) != 0) continue;
    if (each.frame.position == end) ++end;
    synced = each.frame.synced;
  }

  Position next = kName.first;
  const auto visit = [&](const Frame& frame) {
    require(frame.position == next++ && frame.entry == written.at(frame.position).frame.entry,
            "entries come back in order, as they were written");
  };
  try {
    require(read_segment(kName, file, visit) == end && next == end, "all is read up to the first damage");
  } catch (const Failure& failure) {
    require(failure.kind() == Failure::Kind::Corruption && synced > end, "a torn tail is no damage");
    return false;
  }
  require(synced <= end, "no synced entry is lost in silence");
  return true;
}

}  // namespace

Target log_segment_target() {
  constexpr std::string_view kEntries = "a\nsb\nc\nsd\ne";
  return {"log_segment",
          check_segment,
          {joined({"", kName.text(), kEntries}), joined({"\x80\x01", "MMMMMMMM", kEntries})},
          {joined({"\x30\x01", "", kEntries})}};
}

}  // namespace strata::fuzz
