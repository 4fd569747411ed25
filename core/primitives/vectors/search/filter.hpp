// A condition on a vector's metadata, as docs/guides/vector-search.md describes it. It points into the Object
// that it was made from. One thread at a time.
#pragma once

#include <optional>
#include <vector>

#include "core/json/value_set.hpp"
#include "core/model/json_view.hpp"
#include "core/primitives/vectors/search/vector_index.hpp"

namespace strata::search {

class Filter {
 public:
  // Throws `bad_filter`.
  explicit Filter(const Object& entries, const json::View& view = {});

  bool is_empty() const { return op_ == Op::All && parts_.empty(); }
  // Decodes only the fields that it asks about.
  bool matches(std::string_view packed_metadata) const;

  // The same for many nodes of one index, which the caller keeps locked.
  void prepare_for(const VectorIndex& index);
  bool matches_node(NodeId node);

 private:
  enum class Op : std::uint8_t { All, Any, None, Eq, Ne, Gt, Gte, Lt, Lte, In, Nin, Contains, Exists };
  enum class Verdict : std::uint8_t { Unknown, No, Yes };
  struct Step {
    std::string name;
    std::optional<std::size_t> index;
  };

  explicit Filter(Op op, std::vector<Step> path = {}, const Value* operand = nullptr)
      : op_(op), path_(std::move(path)), operand_(operand) {}

  static std::vector<Step> path_to(const std::string& field);
  void add_combination(const Member& entry);
  void add_conditions(const Member& entry);
  void prepare_for(const VectorIndex& index, std::size_t& room);
  bool is_combination() const { return op_ < Op::Eq; }
  bool combine(auto& parts, const auto& matches) const;
  // Empty if it is missing.
  std::string_view field_in(std::string_view packed_metadata) const;
  bool holds_for(const Value& found) const;

  Op op_ = Op::All;
  std::vector<Filter> parts_;
  // Those of In and Nin.
  json::ValueSet choices_;
  std::vector<Step> path_;
  const Value* operand_ = nullptr;
  json::View view_;

  const VectorIndex* index_ = nullptr;
  std::span<const Columns::ValueId> value_ids_;
  // By value id.
  std::vector<Verdict> verdicts_;
};

}  // namespace strata::search
