#include <array>

#include "protocol/encoding.hpp"
#include "protocol/fvj1/reader.hpp"
#include "protocol/fvj1/writer.hpp"

namespace strata::protocol {
namespace {

class Fvj1 final : public Encoding {
 public:
  std::string_view name() const override { return "fvj1"; }
  std::span<const std::string_view> media_types() const override {
    static constexpr std::array<std::string_view, 1> kTypes{"application/vnd.strata.fvj1"};
    return kTypes;
  }
  bool is_text() const override { return true; }
  void read(std::string_view message, ValueBuilder& into) const override {
    fabric::read_message(message, into);
  }
  std::unique_ptr<ValueWriter> writer(std::string& out, std::size_t max_bytes) const override {
    return fabric::message_writer(out, max_bytes);
  }
};

}  // namespace

const Encoding& fvj1() {
  static const Fvj1 kEncoding;
  return kEncoding;
}

}  // namespace strata::protocol
