#include "core/record/repack.hpp"

#include <cmath>
#include <msgpack.hpp>

#include "core/model/error.hpp"
#include "core/model/growth.hpp"
#include "core/model/utf8.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "storage/base/coding.hpp"

namespace strata {
namespace {

class Repacker final : public ValueWriter {
 public:
  explicit Repacker(const Limits& limits) : limits_(limits) {}

  void null() override { put({}); }
  void boolean(bool flag) override { put(flag); }
  void integer(std::int64_t number) override { put(number); }
  void real(double number) override {
    if (!std::isfinite(number)) result_.is_document = false;
    put(number);
  }
  void string(std::string_view text) override {
    if (!is_utf8(text)) throw Error(reason::malformed, "a String is not valid UTF-8");
    expect_growth(text.size());
    put(text);
  }
  void bytes(std::string_view data) override {
    result_.is_document = false;
    expect_growth(data.size());
    put(Bytes{std::string(data)});
  }
  void begin_array(std::size_t size) override {
    open();
    msgpack::packer(*this).pack_array(static_cast<std::uint32_t>(size));
  }
  void end_array() override { last_keys_.pop_back(); }
  void begin_object(std::size_t size) override {
    if (last_keys_.empty()) result_.is_document = true;
    open();
    msgpack::packer(*this).pack_map(static_cast<std::uint32_t>(size));
  }
  void key(std::string_view name) override {
    if (last_keys_.back() >= name) result_.is_document = false;
    last_keys_.back() = name;
    string(name);
  }
  void end_object() override { last_keys_.pop_back(); }

  // For msgpack::packer.
  void write(const char* header, std::size_t size) {
    result_.packed.append(header, size);
    check_size(result_.packed.size(), limits_);
  }

  Repacked take() { return std::move(result_); }

 private:
  void open() {
    last_keys_.emplace_back();
    check_nesting(last_keys_.size(), limits_);
  }

  void put(const Value& scalar) {
    pack_to(scalar, result_.packed);
    check_size(result_.packed.size(), limits_);
  }

  const Limits& limits_;
  Repacked result_;
  // One for each open container.
  std::vector<std::optional<std::string>> last_keys_;
};

}  // namespace

Repacked repack(std::string_view message_pack, const Limits& limits) try {
  Repacker repacker(limits);
  if (unpack_to(message_pack, repacker) != message_pack.size())
    throw Error(reason::malformed, "more bytes follow the MessagePack value");
  return repacker.take();
} catch (const storage::Failure&) {
  throw Error(reason::malformed, "this is no whole value in MessagePack with 64-bit floats");
}

}  // namespace strata
