// A condition on a vector's metadata, as docs/vector-search.md describes it. It points into the Object that
// it was made from. Any thread may use it.
#pragma once

#include <optional>
#include <vector>

#include "core/model/value.hpp"

namespace strata::search {

class Filter {
 public:
  // Throws `bad_filter`.
  explicit Filter(const Object& entries);

  bool is_empty() const { return op_ == Op::All && parts_.empty(); }
  // Decodes only the fields that it asks about.
  bool matches(std::string_view packed_metadata) const;

 private:
  enum class Op : std::uint8_t { All, Any, None, Eq, Ne, Gt, Gte, Lt, Lte, In, Nin, Contains, Exists };
  struct Step {
    std::string name;
    std::optional<std::size_t> index;
  };

  explicit Filter(Op op, std::vector<Step> path = {}, const Value* operand = nullptr)
      : op_(op), path_(std::move(path)), operand_(operand) {}

  static std::vector<Step> path_to(const std::string& field);
  void add_combination(const Member& entry);
  void add_conditions(const Member& entry);
  bool holds_for(const Value& found) const;

  Op op_ = Op::All;
  std::vector<Filter> parts_;
  std::vector<Step> path_;
  const Value* operand_ = nullptr;
};

}  // namespace strata::search
