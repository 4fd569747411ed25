// A wire encoding, and the table of all of them. Encodings are immutable; any thread may use one.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "core/model/value_builder.hpp"

namespace strata::protocol {

class DataCodec;
class RequestBuilder;

class Encoding {
 public:
  Encoding() = default;
  explicit Encoding(const DataCodec* codec) : data_codec_(codec) {}
  virtual ~Encoding() = default;

  virtual std::string_view name() const = 0;
  // In lower case. Replies carry the first.
  virtual std::span<const std::string_view> media_types() const = 0;
  // Whether a message can be a line: it is text and holds no line break.
  virtual bool is_text() const = 0;
  // Set for a typed encoding, whose other functions are those of JSON.
  const DataCodec* data_codec() const { return data_codec_; }

  // Feeds exactly one value to `into`. Throws Error: `malformed` with the `offset`, or what `into` throws.
  virtual void read(std::string_view message, ValueBuilder& into) const = 0;
  // The same for a request. By default it builds the whole envelope with read(), and hands that over.
  virtual void read_request(std::string_view message, RequestBuilder& into) const;
  // A writer that appends one value to `out` as it goes, and throws `result_too_large` rather than let
  // that value pass `max_bytes`. `out` must outlive it.
  virtual std::unique_ptr<ValueWriter> writer(std::string& out, std::size_t max_bytes) const = 0;
  // As protocol::begin_success(), for a new writer of this encoding, which may have a shorter way to it.
  virtual void begin_success(ValueWriter& out, std::string_view id) const;

  Value decode(std::string_view message, BuildLimits limits = {}) const;
  std::string encode(const Value& value) const;

 private:
  const DataCodec* data_codec_ = nullptr;
};

const Encoding& json();
const Encoding& msgpack();
const Encoding& fvj1();

std::span<const Encoding* const> all_encodings();
// Null if there is none.
const Encoding* encoding_named(std::string_view name);
// Takes a Content-Type, ignoring case and parameters. Null if there is none.
const Encoding* encoding_for_media_type(std::string_view content_type);
// Tells a message's encoding by its first bytes. JSON where nothing else fits.
const Encoding& sniff_encoding(std::string_view message);

}  // namespace strata::protocol
