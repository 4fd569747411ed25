#include "protocol/typed/convert.hpp"

#include "core/model/type_checker.hpp"
#include "protocol/typed/data_codec.hpp"

namespace strata::protocol {

// A type that is written out beside each item can be far larger than the value.
constexpr std::size_t kMaxConverted = 1U << 30U;

std::string convert(std::string_view message, const Encoding& from, const Encoding& to,
                    const Schema* schema) {
  const Target target = Target::of(schema, schema ? schema->root : nullptr);
  const DataCodec* reader = from.data_codec();
  if (reader && reader->needs_schema() && !target.type) {
    throw Error(reason::missing_param,
                std::string(from.name()) + " can only be read with a schema and a type",
                {{"param", "schema"}});
  }
  const Decoded value = reader ? reader->read(parse_json(message), target) : Decoded{from.decode(message)};
  if (target.type) TypeChecker().require(value.plain, *target.type);
  if (!to.data_codec()) return to.encode(value.plain);
  std::string text;
  Output out(text, kMaxConverted);
  to.data_codec()->write(value.plain, target, &from == &to ? value.notes : "", out);
  return text;
}

}  // namespace strata::protocol
