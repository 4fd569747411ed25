#include "protocol/c3/codec.hpp"

#include "protocol/schema/wire_reader.hpp"

namespace strata::protocol {
namespace {

class C3Codec final : public DataCodec {
 public:
  Decoded read(const JsonNode& wire, Target target) const override {
    return c3::read_typed(wire, target.schema, target.type ? *target.type : any_type());
  }

  void write(const Value& plain, Target target, std::string_view notes, Output& out) const override {
    c3::write_typed(plain, target.schema, target.type ? *target.type : any_type(), notes, out);
  }
};

}  // namespace

const DataCodec& c3_codec() {
  static const C3Codec codec;
  return codec;
}

}  // namespace strata::protocol
