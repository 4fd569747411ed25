// MessagePack: any width is read, and numbers are written at full width.
#include <array>
#include <bit>
#include <boost/endian/conversion.hpp>
#include <limits>
#include <msgpack/pack.hpp>

#include "protocol/encoding.hpp"
#include "protocol/msgpack_reader.hpp"
#include "protocol/output.hpp"
#include "protocol/request_builder.hpp"

namespace strata::protocol {
namespace {

// Every reply has several small pieces, so those are flattened: a call for each byte would cost more than
// they do.
class Writer final : public ValueWriter {
 public:
  Writer(std::string& out, std::size_t max_bytes) : out_(out, max_bytes), packer_(out_) {}

  [[gnu::flatten]] void null() override { packer_.pack_nil(); }
  [[gnu::flatten]] void boolean(bool flag) override { flag ? packer_.pack_true() : packer_.pack_false(); }
  void integer(std::int64_t number) override { packer_.pack_fix_int64(number); }
  // pack_double would write a whole number as an integer.
  void real(double number) override {
    std::array<unsigned char, 1 + sizeof number> float64{0xCB};
    boost::endian::store_big_u64(&float64[1], std::bit_cast<std::uint64_t>(number));
    out_.write(reinterpret_cast<const char*>(float64.data()), float64.size());
  }
  [[gnu::flatten]] void string(std::string_view text) override {
    packer_.pack_str(length(text.size()));
    out_.put(text);
  }
  void bytes(std::string_view data) override {
    packer_.pack_bin(length(data.size()));
    out_.put(data);
  }
  void begin_array(std::size_t size) override { packer_.pack_array(length(size)); }
  void end_array() override {}
  [[gnu::flatten]] void begin_object(std::size_t size) override { packer_.pack_map(length(size)); }
  void key(std::string_view name) override { string(name); }
  void end_object() override {}

  static constexpr std::size_t kLongestFixStr = 31;

  // For an id that is a fixstr.
  void begin_success(std::string_view id) {
    constexpr std::string_view kBefore = "\x83\xA2id";
    constexpr std::string_view kAfter = "\xA2ok\xC3\xA6result";
    std::array<char, kBefore.size() + 1 + kLongestFixStr + kAfter.size()> head;
    char* end = copy_text(kBefore, head.data());
    *end++ = static_cast<char>(0xA0 + id.size());
    out_.put({head.data(), copy_text(kAfter, copy_text(id, end))});
  }

 private:
  static constexpr std::size_t kLongest = std::numeric_limits<std::uint32_t>::max();

  static std::uint32_t length(std::size_t size) {
    if (size > kLongest) throw_too_long();
    return static_cast<std::uint32_t>(size);
  }

  [[noreturn, gnu::noinline]] static void throw_too_long() {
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
  void read(std::string_view message, ValueBuilder& into) const override {
    MsgpackReader(message, into).read();
  }
  void read_request(std::string_view message, RequestBuilder& into) const override {
    MsgpackReader(message, into).read();
  }
  std::unique_ptr<ValueWriter> writer(std::string& out, std::size_t max_bytes) const override {
    return std::make_unique<Writer>(out, max_bytes);
  }
  void begin_success(ValueWriter& out, std::string_view id) const override {
    if (id.size() > Writer::kLongestFixStr) return Encoding::begin_success(out, id);
    static_cast<Writer&>(out).begin_success(id);
  }
};

}  // namespace

const Encoding& msgpack() {
  static const MessagePack kEncoding;
  return kEncoding;
}

}  // namespace strata::protocol
