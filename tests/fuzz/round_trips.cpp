#include "tests/fuzz/round_trips.hpp"

#include "core/model/type_checker.hpp"
#include "core/options.hpp"
#include "core/record/packing.hpp"
#include "protocol/encoding.hpp"

namespace strata::fuzz {

using namespace protocol;

bool is_storable(const Value& value) { return nesting_of(value) <= Limits().value_nesting; }

void require_plain_trips(const Value& value) {
  for (const Encoding* encoding : {&protocol::json(), &msgpack(), &fvj1()}) {
    const std::string message = encoding->encode(value);
    require(identical(encoding->decode(message), value), "a value comes back as it was written", message);
    require(!encoding->is_text() || message.find_first_of("\r\n") == std::string::npos, "text is one line");

    std::string cut;
    const auto refusal = refusal_of([&] { encoding->writer(cut, message.size() - 1)->value(value); });
    require(refusal && refusal->is(reason::result_too_large) && cut.size() < message.size(),
            "a writer keeps to its limit", message);
  }
  std::string packed;
  pack_to(value, packed);
  require(packed.size() == packed_size(value) && identical(unpack(packed), value),
          "a value comes back as it was stored");
}

std::optional<Decoded> read_typed(const DataCodec& codec, std::string_view wire, protocol::Target target) {
  Decoded decoded;
  if (refusal_of([&] { decoded = codec.read(parse_json(wire), target); })) return std::nullopt;
  if (!target.type) return decoded;
  const bool fits = !refusal_of([&] { TypeChecker().require(decoded.plain, *target.type); });
  require(fits == TypeChecker().fits(decoded.plain, *target.type), "both checks of a type agree", wire);
  return fits ? std::optional(std::move(decoded)) : std::nullopt;
}

std::optional<std::string> write_typed(const DataCodec& codec, const Decoded& value,
                                       protocol::Target target) {
  constexpr std::size_t kMaxBytes = 1U << 16U;
  std::string wire;
  Output out(wire, kMaxBytes);
  const auto refusal = refusal_of([&] { codec.write(value.plain, target, value.notes, out); });
  if (!refusal) return wire;
  require(refusal->is(reason::result_too_large) || (target.type && refusal->is(reason::schema_mismatch)),
          "only a type or a limit keeps a value from being written", refusal->message());
  return std::nullopt;
}

void require_typed_trips(const Value& plain, protocol::Target target) {
  for (const DataCodec* codec : {&cvalue_codec(), &baboon_codec(), &c3_codec()}) {
    const auto wire = write_typed(*codec, {plain}, target);
    if (!wire) continue;
    const auto back = read_typed(*codec, *wire, target);
    require(back.has_value(), "a codec reads what it writes", *wire);
    require(codec != &cvalue_codec() || target.type || identical(back->plain, plain),
            "any value comes back from a CValue", *wire);
  }
}

}  // namespace strata::fuzz
