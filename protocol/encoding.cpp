#include "protocol/encoding.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <limits>

#include "protocol/envelope.hpp"

namespace strata::protocol {
namespace {

// A map is an envelope. An array is none, but its sender can only read the complaint in MessagePack.
bool starts_msgpack_container(unsigned char byte) {
  return (byte >= 0x80 && byte <= 0x9F) || (byte >= 0xDC && byte <= 0xDF);
}

}  // namespace

void Encoding::read_request(std::string_view message, RequestBuilder& into) const {
  into.take_from([&](ValueBuilder& envelope) { read(message, envelope); });
}

void Encoding::begin_success(ValueWriter& out, std::string_view id) const {
  protocol::begin_success(out, id);
}

Value Encoding::decode(std::string_view message, BuildLimits limits) const {
  ValueBuilder builder(limits);
  read(message, builder);
  return builder.take();
}

std::string Encoding::encode(const Value& value) const {
  std::string out;
  writer(out, std::numeric_limits<std::size_t>::max())->value(value);
  return out;
}

const Encoding* encoding_named(std::string_view name) {
  for (const Encoding* encoding : all_encodings()) {
    if (encoding->name() == name) return encoding;
  }
  return nullptr;
}

const Encoding* encoding_for_media_type(std::string_view content_type) {
  const std::string_view bare = content_type.substr(0, content_type.find(';'));
  const absl::string_view sought = absl::StripAsciiWhitespace({bare.data(), bare.size()});
  for (const Encoding* encoding : all_encodings()) {
    for (const std::string_view type : encoding->media_types()) {
      if (absl::EqualsIgnoreCase(sought, {type.data(), type.size()})) return encoding;
    }
  }
  return nullptr;
}

const Encoding& sniff_encoding(std::string_view message) {
  if (!message.empty() && starts_msgpack_container(static_cast<unsigned char>(message.front())))
    return msgpack();
  // A later version of the format is for fvj1 to refuse.
  return message.starts_with("fvj") || message.starts_with("\uFEFFfvj") ? fvj1() : json();
}

}  // namespace strata::protocol
