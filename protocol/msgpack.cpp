// MessagePack: any width is read, and numbers are written at full width.
#include <array>
#include <bit>
#include <boost/endian/conversion.hpp>
#include <limits>
#include <msgpack/null_visitor.hpp>
#include <msgpack/pack.hpp>
#include <msgpack/unpack.hpp>

#include "core/model/utf8.hpp"
#include "protocol/encoding.hpp"
#include "protocol/malformed.hpp"
#include "protocol/output.hpp"
#include "protocol/request_builder.hpp"

namespace strata::protocol {
namespace {

constexpr std::string_view kFormat = "MessagePack";

// A visitor, because msgpack::unpack allocates whatever length a message declares.
template <class Builder>
class Reader : public ::msgpack::null_visitor {
 public:
  Reader(std::string_view message, Builder& into) : message_(message), into_(into) {}

  void read() {
    std::size_t offset = 0;
    if (!::msgpack::parse(message_.data(), message_.size(), offset, *this)) {
      if (fault_.empty()) throw_malformed(kFormat, "the message ends before its value does", message_.size());
      throw_malformed(kFormat, fault_, offset);
    }
    if (offset != message_.size()) throw_malformed(kFormat, "more bytes follow the value", offset);
  }

  bool visit_nil() {
    return as_value([&] { into_.null(); });
  }
  bool visit_boolean(bool flag) {
    return as_value([&] { into_.boolean(flag); });
  }
  bool visit_positive_integer(std::uint64_t number) {
    if (number > std::numeric_limits<std::int64_t>::max()) return refuse("an integer does not fit in int64");
    return visit_negative_integer(static_cast<std::int64_t>(number));
  }
  bool visit_negative_integer(std::int64_t number) {
    return as_value([&] { into_.integer(number); });
  }
  bool visit_float32(float number) { return visit_float64(number); }
  bool visit_float64(double number) {
    return as_value([&] { into_.real(number); });
  }
  bool visit_str(const char* data, std::uint32_t size) {
    const std::string_view text(data, size);
    if (const std::size_t valid = valid_utf8_prefix(text); valid != size) {
      throw_malformed(kFormat, "a str is not UTF-8; send raw bytes as bin", data + valid - message_.data());
    }
    if (in_key_) {
      into_.key(text);
    } else {
      into_.string(text);
    }
    return true;
  }
  bool visit_bin(const char* data, std::uint32_t size) {
    return as_value([&] { into_.bytes({data, size}); });
  }
  bool visit_ext(const char* /*data*/, std::uint32_t /*size*/) {
    return refuse("extension types, such as timestamps, are not allowed");
  }
  bool start_array(std::uint32_t size) {
    return as_value([&] { into_.begin_array(size); });
  }
  bool end_array() {
    into_.end_array();
    return true;
  }
  bool start_map(std::uint32_t size) {
    return as_value([&] { into_.begin_object(size); });
  }
  bool start_map_key() {
    in_key_ = true;
    return true;
  }
  bool end_map_key() {
    in_key_ = false;
    return true;
  }
  bool end_map() {
    into_.end_object();
    return true;
  }
  void parse_error(std::size_t /*parsed*/, std::size_t /*offset*/) {
    fault_ = "no value starts with this byte";
  }

 private:
  bool as_value(auto feed) {
    if (in_key_) return refuse("a map's key must be a str");
    feed();
    return true;
  }

  // Stops the parser, which alone knows the offset.
  bool refuse(std::string_view fault) {
    fault_ = fault;
    return false;
  }

  std::string_view message_;
  Builder& into_;
  bool in_key_ = false;
  std::string_view fault_;
};

class Writer final : public ValueWriter {
 public:
  Writer(std::string& out, std::size_t max_bytes) : out_(out, max_bytes), packer_(out_) {}

  void null() override { packer_.pack_nil(); }
  void boolean(bool flag) override { flag ? packer_.pack_true() : packer_.pack_false(); }
  void integer(std::int64_t number) override { packer_.pack_fix_int64(number); }
  // pack_double would write a whole number as an integer.
  void real(double number) override {
    std::array<unsigned char, 1 + sizeof number> float64{0xCB};
    boost::endian::store_big_u64(&float64[1], std::bit_cast<std::uint64_t>(number));
    out_.write(reinterpret_cast<const char*>(float64.data()), float64.size());
  }
  void string(std::string_view text) override {
    packer_.pack_str(length(text.size()));
    out_.put(text);
  }
  void bytes(std::string_view data) override {
    packer_.pack_bin(length(data.size()));
    out_.put(data);
  }
  void begin_array(std::size_t size) override { packer_.pack_array(length(size)); }
  void end_array() override {}
  void begin_object(std::size_t size) override { packer_.pack_map(length(size)); }
  void key(std::string_view name) override { string(name); }
  void end_object() override {}

 private:
  static std::uint32_t length(std::size_t size) {
    constexpr std::size_t kLongest = std::numeric_limits<std::uint32_t>::max();
    if (size <= kLongest) return static_cast<std::uint32_t>(size);
    throw Error(reason::result_too_large, "a length does not fit in MessagePack's 32 bits",
                {{"limit", kLongest}});
  }

  Output out_;
  ::msgpack::packer<Output> packer_;
};

class MessagePack final : public Encoding {
 public:
  std::string_view name() const override { return "msgpack"; }
  std::span<const std::string_view> media_types() const override {
    static constexpr std::array<std::string_view, 3> kTypes{"application/msgpack", "application/x-msgpack",
                                                            "application/vnd.msgpack"};
    return kTypes;
  }
  bool is_text() const override { return false; }
  void read(std::string_view message, ValueBuilder& into) const override { Reader(message, into).read(); }
  void read_request(std::string_view message, RequestBuilder& into) const override {
    Reader(message, into).read();
  }
  std::unique_ptr<ValueWriter> writer(std::string& out, std::size_t max_bytes) const override {
    return std::make_unique<Writer>(out, max_bytes);
  }
};

}  // namespace

const Encoding& msgpack() {
  static const MessagePack kEncoding;
  return kEncoding;
}

}  // namespace strata::protocol
