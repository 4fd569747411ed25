#include "core/model/type_checker.hpp"
#include "protocol/cvalue/inference.hpp"
#include "protocol/cvalue/nearest.hpp"
#include "protocol/cvalue/notes.hpp"
#include "protocol/cvalue/reader.hpp"
#include "protocol/cvalue/writer.hpp"
#include "protocol/typed/data_codec.hpp"

namespace strata::protocol {
namespace cvalue {
namespace {

bool fits(const Value& plain, const Type& type) { return TypeChecker().fits(plain, type); }

CValue typed(const Value& plain, Target target, std::string_view notes, CTypes& types) {
  if (!target.type) return notes.empty() ? infer(plain, types) : restore(plain, notes, types).value;
  TypeChecker().require(plain, *target.type);
  CValue value = nearest(plain, *target.type, types);
  if (notes.empty()) {
    // A CProduct cannot omit a field, and a CNone in its place would be written back as Null.
    const bool gives_way = target.is_implied && !identical(plain_view(value, Tags::Apply), plain);
    return gives_way ? infer(plain, types) : std::move(value);
  }
  Written written = restore(plain, notes, types);
  if (written.target == value.type) return std::move(written.value);
  adopt_agreeing_parts(value, written.value);
  return value;
}

class Codec final : public DataCodec {
 public:
  bool is_typed_patch(const JsonNode& wire) const override { return is_meant_as_cvalue(wire); }

  Decoded read(const JsonNode& wire, Target target) const override {
    CTypes types;
    Written written{read_cvalue(wire, types)};
    Value plain = plain_view(written.value, Tags::Apply);
    bool is_fit = target.type && fits(plain, *target.type);
    if (target.type && !is_fit) {
      // A schema may declare a record with the fields of a tag.
      is_fit = fits(plain_view(written.value, Tags::Ignore), *target.type);
      plain = plain_view(written.value, is_fit ? Tags::Ignore : Tags::Apply);
    }

    bool needs_notes = false;
    if (is_fit) {
      const CValue by_target = nearest(plain, *target.type, types);
      written.target = by_target.type;
      needs_notes = !identical(by_target, written.value);
    }
    needs_notes = needs_notes || !identical(infer(plain, types), written.value);
    std::string notes = needs_notes ? take_notes(written, plain) : "";
    return {std::move(plain), std::move(notes)};
  }

  void write(const Value& plain, Target target, std::string_view notes, Output& out) const override {
    CTypes types;
    write_cvalue(typed(plain, target, notes, types), out);
  }
};

}  // namespace
}  // namespace cvalue

const DataCodec& cvalue_codec() {
  static const cvalue::Codec kCodec;
  return kCodec;
}

}  // namespace strata::protocol
