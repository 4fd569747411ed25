#include "core/primitives/vectors/search/filter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/json/compare.hpp"
#include "core/json/packed_step.hpp"
#include "core/json/path.hpp"
#include "core/model/error.hpp"
#include "core/model/growth.hpp"
#include "core/model/type_checker.hpp"
#include "core/record/packing.hpp"

namespace strata::search {
namespace {

[[noreturn]] void throw_bad(std::string_view field, std::string_view fault) {
  throw Error(reason::bad_filter, fmt::format("in the filter, at {}: {}", in_quotes(field), fault),
              {{"param", "filter"}, {"field", field}});
}

bool is_operator(const Member& member) { return member.key.starts_with('$'); }

bool is_ordered(const Value& value) {
  return value.is<std::int64_t>() || value.is<double>() || value.is<std::string>();
}

std::partial_ordering compare(const Value& a, const Value& b) {
  if (a.is<std::string>() && b.is<std::string>()) return a.as<std::string>() <=> b.as<std::string>();
  return json::compare_numbers(a, b);
}

bool is_among(const Value& value, const Value& items) {
  return items.is<Array>() && std::ranges::any_of(items.as<Array>(), [&](const Value& item) {
           return json::equal_by_value(item, value);
         });
}

}  // namespace

Filter::Filter(const Object& entries, const json::View& view) : view_(view) {
  for (const Member& entry : entries) {
    expect_append(parts_);
    is_operator(entry) ? add_combination(entry) : add_conditions(entry);
  }
  for (Filter& part : parts_) part.view_ = view;
}

std::vector<Filter::Step> Filter::path_to(const std::string& field) {
  expect_growth(field.size() + std::ranges::count(field, '/') * sizeof(Step));
  if (!field.starts_with('/')) return {{field, std::nullopt}};
  std::vector<Step> path;
  try {
    for (const json::Step& step : json::parse_pointer(field)) path.push_back({step.name, step.index()});
  } catch (const Error& error) {
    throw_bad(field, error.message());
  }
  return path;
}

void Filter::add_combination(const Member& entry) {
  const auto filter_in = [&](const Value& value) {
    if (!value.is<Object>()) throw_bad(entry.key, "a filter must be an Object");
    return Filter(value.as<Object>(), view_);
  };
  if (entry.key == "$not")
    return parts_.emplace_back(Filter(Op::None)).parts_.push_back(filter_in(entry.value));
  if (entry.key != "$and" && entry.key != "$or") {
    throw_bad(entry.key,
              "filters combine with $and, $or and $not; name a field that starts with $ by a /pointer");
  }
  if (!entry.value.is<Array>()) throw_bad(entry.key, "it takes an Array of filters");
  Filter& combination = parts_.emplace_back(Filter(entry.key == "$and" ? Op::All : Op::Any));
  reserve_expected(combination.parts_, entry.value.as<Array>().size());
  for (const Value& each : entry.value.as<Array>()) combination.parts_.push_back(filter_in(each));
}

void Filter::add_conditions(const Member& entry) {
  constexpr std::array<std::string_view, 10> kNames{"$eq",  "$ne", "$gt",  "$gte",      "$lt",
                                                    "$lte", "$in", "$nin", "$contains", "$exists"};
  const auto* operators = entry.value.get_if<Object>();
  if (!view_.shows_as_object(entry.value) || std::ranges::none_of(*operators, is_operator)) {
    return parts_.push_back(Filter(Op::Eq, path_to(entry.key), &entry.value));
  }
  for (const auto& [name, operand] : *operators) {
    const auto* known = std::ranges::find(kNames, name);
    if (known == kNames.end()) {
      throw_bad(entry.key,
                in_quotes(name) + " is not $eq, $ne, $gt, $gte, $lt, $lte, $in, $nin, $contains or $exists");
    }
    const auto op = static_cast<Op>(static_cast<int>(Op::Eq) + (known - kNames.begin()));
    if (op >= Op::Gt && op <= Op::Lte && !is_ordered(operand))
      throw_bad(entry.key, name + " takes a number or a String");
    if ((op == Op::In || op == Op::Nin) && !operand.is<Array>())
      throw_bad(entry.key, name + " takes an Array");
    if (op == Op::Exists && !operand.is<bool>()) throw_bad(entry.key, name + " takes a Bool");
    parts_.push_back(Filter(op, path_to(entry.key), &operand));
    if (op == Op::In || op == Op::Nin) parts_.back().choices_ = json::ValueSet(operand.as<Array>());
  }
}

bool Filter::combine(auto& parts, const auto& matches) const {
  // All ends at the first that fails, and the other two at the first that holds.
  const bool decisive = op_ != Op::All;
  for (auto& part : parts) {
    if (matches(part) == decisive) return op_ == Op::Any;
  }
  return op_ != Op::Any;
}

std::string_view Filter::field_in(std::string_view packed_metadata) const {
  std::optional<std::string_view> field = packed_metadata;
  for (auto step = path_.begin(); field && step != path_.end(); ++step)
    field = json::packed_step(*field, step->name, step->index, view_);
  return field.value_or("");
}

bool Filter::matches(std::string_view packed_metadata) const {
  if (is_combination())
    return combine(parts_, [&](const Filter& part) { return part.matches(packed_metadata); });
  const std::string_view field = field_in(packed_metadata);
  if (op_ == Op::Exists) return field.empty() != operand_->as<bool>();
  return field.empty() ? op_ == Op::Ne || op_ == Op::Nin : holds_for(unpack(field));
}

void Filter::prepare_for(const VectorIndex& index) {
  // For verdicts. Conditions beyond it are judged node by node.
  std::size_t room = 8U << 20U;
  prepare_for(index, room);
}

void Filter::prepare_for(const VectorIndex& index, std::size_t& room) {
  for (Filter& part : parts_) part.prepare_for(index, room);
  if (is_combination()) return;
  std::string pointer;
  for (const Step& step : path_) pointer = pointer_below(std::move(pointer), step.name);
  // The same pointer may lead elsewhere than in the plain view.
  if (view_.mark) pointer.insert(0, "tagged");
  Columns::View column = index.columns().of(pointer, index.nodes().size(), [&](NodeId node) {
    return field_in(index.metadata_of(index.nodes()[node]));
  });
  if (column.id_end > room) column = {};
  room -= column.id_end;
  index_ = &index;
  value_ids_ = column.ids;
  verdicts_ = std::vector(column.id_end, Verdict::Unknown);
}

bool Filter::matches_node(NodeId node) {
  if (is_combination()) return combine(parts_, [node](Filter& part) { return part.matches_node(node); });
  const Columns::ValueId id = value_ids_.empty() ? Columns::kUnshared : value_ids_[node];
  if (id != Columns::kUnshared && verdicts_[id] != Verdict::Unknown) return verdicts_[id] == Verdict::Yes;
  const bool holds = matches(index_->metadata_of(index_->nodes()[node]));
  if (id != Columns::kUnshared) verdicts_[id] = holds ? Verdict::Yes : Verdict::No;
  return holds;
}

bool Filter::holds_for(const Value& found) const {
  switch (op_) {
    case Op::Ne: return !json::equal_by_value(found, *operand_);
    case Op::Gt: return std::is_gt(compare(found, *operand_));
    case Op::Gte: return std::is_gteq(compare(found, *operand_));
    case Op::Lt: return std::is_lt(compare(found, *operand_));
    case Op::Lte: return std::is_lteq(compare(found, *operand_));
    case Op::In: return choices_.contains(found);
    case Op::Nin: return !choices_.contains(found);
    case Op::Contains: return is_among(*operand_, found);
    default: return json::equal_by_value(found, *operand_);
  }
}

}  // namespace strata::search
