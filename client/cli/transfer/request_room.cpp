#include "client/cli/transfer/request_room.hpp"

#include <algorithm>

#include "client/cli/transfer/undo.hpp"

namespace strata::cli {
namespace {

// Small enough that other writers hardly wait for a batch.
constexpr std::size_t kBatchBytes = std::size_t{256} << 10U;
constexpr std::size_t kPieceBytes = std::size_t{4} << 20U;
// A byte of JSON may take several in a request or a commit.
constexpr std::size_t kMaxGrowth = 8;
// What a request for run.import has around a record's members.
constexpr std::size_t kEnvelopeBytes = 256;
constexpr std::size_t kEnvelopeValues = 12;
constexpr std::size_t kEnvelopeNesting = 4;

std::size_t limit_of(const Value& limits, std::string_view name, std::size_t spent = 0) {
  const auto limit = static_cast<std::size_t>(member_of(limits, name).as<std::int64_t>());
  return limit - std::min(limit, spent);
}

// An upper bound on what values take in MessagePack, whose numbers are written at full width.
struct Weight {
  static constexpr std::size_t kHeaderBytes = 5;
  static constexpr std::size_t kNumberBytes = 9;

  std::size_t bytes = 0;
  std::size_t values = 0;

  void add(const Object& members) {
    for (const auto& [key, value] : members) {
      bytes += kHeaderBytes + key.size();
      add(value);
    }
  }

  void add(const Value& value) {
    ++values;
    bytes += value.is<std::int64_t>() || value.is<double>() ? kNumberBytes : kHeaderBytes;
    if (const auto* text = value.get_if<std::string>()) bytes += text->size();
    if (const auto* raw = value.get_if<Bytes>()) bytes += raw->data.size();
    if (const auto* members = value.get_if<Object>()) add(*members);
    if (const auto* items = value.get_if<Array>()) {
      for (const Value& item : *items) add(item);
    }
  }
};

}  // namespace

RequestRoom::RequestRoom(Client& client)
    : RequestRoom(member_of(client.call("system.capabilities"), "limits")) {}

RequestRoom::RequestRoom(const Value& limits)
    : bytes_(limit_of(limits, "request_bytes", kEnvelopeBytes)),
      values_(limit_of(limits, "request_values", kEnvelopeValues)),
      nesting_(limit_of(limits, "request_nesting", kEnvelopeNesting)),
      value_bytes_(limit_of(limits, "value_bytes")),
      batch_bytes_(std::min(kBatchBytes,
                            std::min({bytes_, values_, limit_of(limits, "commit_bytes")}) / kMaxGrowth)) {}

bool RequestRoom::fits(const Line& line) const {
  const auto is_too_deep = [&](const Member& member) { return nesting_of(member.value) > nesting_; };
  if (std::ranges::any_of(line.record, is_too_deep)) return false;
  if (line.bytes <= batch_bytes_) return true;
  Weight weight;
  weight.add(line.record);
  return weight.bytes <= bytes_ && weight.values <= values_;
}

std::size_t RequestRoom::piece_bytes() const { return std::clamp<std::size_t>(bytes_, 1, kPieceBytes); }

std::size_t RequestRoom::longest_line() const {
  // Two stored bytes take 28 as empty Bytes. `typed` has up to 256 MiB, and escapes may double that.
  constexpr std::size_t kTextPerStoredByte = 16;
  constexpr std::size_t kMaxTypedBytes = std::size_t{512} << 20U;
  return value_bytes_ * kTextPerStoredByte + kMaxTypedBytes;
}

}  // namespace strata::cli
