// A typed encoding is Strata's JSON, but for users' data, which a DataCodec reads and writes. Codecs are
// immutable; any thread may use one.
#pragma once

#include "core/model/type.hpp"
#include "protocol/json/node.hpp"

namespace strata::protocol {

// The type that a value is held to. Without one, both are null.
struct Target {
  const Schema* schema = nullptr;
  const Type* type = nullptr;
  // Nobody asked for it by name, so a codec may set it aside.
  bool is_implied = false;

  // Either may be null.
  static Target of(const Schema* schema, const Type* type) { return type ? Target{schema, type} : Target(); }
};

struct Decoded {
  Value plain;
  // What the plain view and the target leave out, such as the order of fields or the variant of a union. It
  // is stored with the record for good, so it is small, and its form never changes. It may be empty.
  std::string notes;
};

class DataCodec {
 public:
  virtual ~DataCodec() = default;

  // Whether a whole value that is to be stored may come without a target. Both functions work without one.
  virtual bool needs_schema() const { return false; }
  // Whether this encodes a typed value, where a plain merge patch may stand too.
  virtual bool is_typed_patch(const JsonNode& /*wire*/) const { return false; }

  // The target may be of any schema language, and the caller checks the plain view against it afterwards.
  // Throws Error with the `path`: `malformed` or `schema_mismatch`.
  virtual Decoded read(const JsonNode& wire, Target target) const = 0;
  // Writes compact JSON. `plain` fits the target. `notes` are empty, or are from this codec's read() of the
  // same plain view; if that had another target, this one comes first, and the notes count where they agree.
  // Throws `schema_mismatch` for what the encoding cannot say.
  virtual void write(const Value& plain, Target target, std::string_view notes, Output& out) const = 0;
};

const DataCodec& cvalue_codec();
const DataCodec& baboon_codec();
const DataCodec& c3_codec();

}  // namespace strata::protocol
