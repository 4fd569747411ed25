#include <array>

#include "protocol/encoding.hpp"
#include "protocol/json/reader.hpp"
#include "protocol/json/writer.hpp"

namespace strata::protocol {
namespace {

class Json final : public Encoding {
 public:
  std::string_view name() const override { return "json"; }
  std::span<const std::string_view> media_types() const override {
    static constexpr std::array<std::string_view, 1> kTypes{"application/json"};
    return kTypes;
  }
  bool is_text() const override { return true; }
  void read(std::string_view message, ValueBuilder& into) const override { read_json(message, into); }
  void read_request(std::string_view message, RequestBuilder& into) const override {
    read_json(message, into);
  }
  std::unique_ptr<ValueWriter> writer(std::string& out, std::size_t max_bytes) const override {
    return json_writer(out, max_bytes);
  }
  void begin_success(ValueWriter& out, std::string_view id) const override { begin_json_success(out, id); }
};

}  // namespace

const Encoding& json() {
  static const Json kEncoding;
  return kEncoding;
}

}  // namespace strata::protocol
