// Reads JSON against a type: what the encodings that a schema drives have in common. A misfit is a result
// rather than an exception, since trying a variant is routine. One thread at a time, and one value for each.
#pragma once

#include <optional>

#include "protocol/schema/note_tree.hpp"

namespace strata::protocol {

const Type& any_type();

class WireReader {
 public:
  virtual ~WireReader() = default;

  // Throws `schema_mismatch`, with the `path`.
  Decoded decode(const JsonNode& wire, const Type& type);

 protected:
  using Reading = std::optional<Noted>;
  // What to do about several candidates that fit equally well.
  enum class Tie : std::uint8_t { First, Refuse };

  virtual Reading read(const JsonNode& node, const Type& type) = 0;
  // The fields of exactly this Record.
  virtual Reading read_record(const JsonNode& node, const Type& record) = 0;

  // A value of any kind but Any and Union, in the shape of its plain view.
  Reading read_shape(const JsonNode& node, const Type& type);
  Reading read_items(const JsonNode& node, const Type& element);
  Reading read_members(const JsonNode& node, const Type& key, const Type& element);
  Reading read_part(const JsonNode& node, const Type& type, std::string_view step);
  // Leaves out an absent Optional or makes it Null. Members that are no fields are the caller's matter.
  Reading read_fields(const JsonNode& node, const Type& record, bool fills_optionals);
  static Reading in_branch(const Field& branch, Reading fields);

  // Which of a Union's variants, a Tagged's branches, or a Record and its subtypes fits, and drops the fewest
  // members. Each choice is made once, which keeps nested ones from taking exponential time.
  std::optional<std::size_t> choose(const JsonNode& node, const Type& type, Tie tie);
  // While a candidate is tried, only whether it fits counts, so what was chosen need not be read again.
  bool is_trying() const { return trying_ > 0; }

  // `fault` makes the message, and is called only if that will be shown.
  std::nullopt_t refuse(const auto& fault) {
    if (!is_trying()) fault_ = fault();
    return std::nullopt;
  }
  std::nullopt_t refuse_type(const JsonNode& node, const Type& type);

 private:
  struct Choice {
    std::optional<std::size_t> index;
    std::size_t dropped = 0;
  };

  Choice try_candidates(const JsonNode& node, const Type& type, Tie tie);
  bool try_candidate(const JsonNode& node, const Type& type, std::size_t index);

  std::map<std::pair<const JsonNode*, const Type*>, Choice> choices_;
  std::size_t trying_ = 0;
  std::size_t dropped_ = 0;
  std::string path_;
  std::string fault_;
};

// The Record that a PairMap's items are.
Type pair_of(const Type& map);

}  // namespace strata::protocol
