#include <array>

#include "protocol/encoding.hpp"
#include "protocol/typed/data_codec.hpp"

namespace strata::protocol {
namespace {

class Typed final : public Encoding {
 public:
  Typed(std::string_view name, std::string_view media_type, const DataCodec& codec)
      : Encoding(&codec), name_(name), media_type_(media_type) {}

  std::string_view name() const override { return name_; }
  std::span<const std::string_view> media_types() const override { return {&media_type_, 1}; }
  bool is_text() const override { return true; }
  void read(std::string_view message, ValueBuilder& into) const override { json().read(message, into); }
  std::unique_ptr<ValueWriter> writer(std::string& out, std::size_t max_bytes) const override {
    return json().writer(out, max_bytes);
  }

 private:
  std::string_view name_;
  std::string_view media_type_;
};

}  // namespace

std::span<const Encoding* const> all_encodings() {
  static const Typed kCValue("cvalue", "application/vnd.strata.cvalue+json", cvalue_codec());
  static const Typed kBaboon("baboon", "application/vnd.strata.baboon+json", baboon_codec());
  static const Typed kC3("c3", "application/vnd.strata.c3+json", c3_codec());
  static const std::array<const Encoding*, 6> kAll{&json(), &msgpack(), &fvj1(), &kCValue, &kBaboon, &kC3};
  return kAll;
}

}  // namespace strata::protocol
