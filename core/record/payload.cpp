#include "core/record/payload.hpp"

#include <fmt/core.h>

#include "core/model/error.hpp"
#include "core/record/packing.hpp"
#include "storage/base/coding.hpp"

namespace strata {
namespace {

constexpr unsigned kHasNumber = 1;
constexpr unsigned kHasLabel = 2;
constexpr unsigned kHasWrittenType = 4;

void put_payload(std::string& out, const Payload& payload) {
  storage::put_byte(out, (payload.number != 0 ? kHasNumber : 0) | (payload.label.empty() ? 0 : kHasLabel) |
                             (payload.written_type.empty() ? 0 : kHasWrittenType));
  if (payload.number != 0) storage::put_varint(out, payload.number);
  if (!payload.label.empty()) storage::put_sized(out, payload.label);
  if (!payload.written_type.empty()) storage::put_sized(out, payload.written_type);
  out.append(payload.packed);
}

}  // namespace

Payload decode_payload(std::string_view encoded) {
  Payload payload;
  storage::Decoder in(encoded);
  if (in.done()) return payload;
  const unsigned fields = in.byte();
  if ((fields & kHasNumber) != 0) payload.number = in.varint();
  if ((fields & kHasLabel) != 0) payload.label = in.sized();
  if ((fields & kHasWrittenType) != 0) payload.written_type = in.sized();
  payload.packed = in.rest();
  return payload;
}

std::string encode_payload(const Payload& payload) {
  std::string out;
  put_payload(out, payload);
  return out;
}

std::string encode_payload(const Payload& fields, const Value& value, const Limits& limits) {
  check_nesting(nesting_of(value), limits);
  const std::size_t packed = packed_size(value);
  check_size(packed + fields.label.size(), limits);
  constexpr std::size_t kMaxHeaderBytes = 32;
  std::string out;
  out.reserve(kMaxHeaderBytes + fields.label.size() + packed);
  put_payload(out, fields);
  pack_to(value, out);
  return out;
}

void check_size(std::size_t size, const Limits& limits) {
  if (size <= limits.value_bytes) return;
  throw Error(
      reason::value_too_large,
      fmt::format("the value would take {} bytes and the limit is {}; split it", size, limits.value_bytes),
      {{"limit", limits.value_bytes}, {"actual", size}});
}

void check_nesting(std::size_t depth, const Limits& limits) {
  if (depth <= limits.value_nesting) return;
  throw Error(reason::nesting_too_deep,
              fmt::format("the value would nest {} arrays or objects deep and the limit is {}", depth,
                          limits.value_nesting),
              {{"limit", limits.value_nesting}, {"actual", depth}});
}

}  // namespace strata
