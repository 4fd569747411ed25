#include "core/json/patch.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/json/compare.hpp"
#include "core/json/edit.hpp"
#include "core/json/elements.hpp"
#include "core/model/error.hpp"
#include "core/model/growth.hpp"
#include "core/record/payload.hpp"

namespace strata::json {
namespace {

// About the memory that a decoded value takes.
std::size_t weight_of(const Value& value) {
  std::size_t weight = sizeof(Member);
  if (const auto* text = value.get_if<std::string>()) {
    weight += text->size();
  } else if (const auto* bytes = value.get_if<Bytes>()) {
    weight += bytes->data.size();
  } else if (const auto* items = value.get_if<Array>()) {
    for (const Value& item : *items) weight += weight_of(item);
  } else if (const auto* members = value.get_if<Object>()) {
    for (const Member& member : *members) weight += member.key.size() + weight_of(member.value);
  }
  return weight;
}

bool has_holes(const Value& value, const View& view) {
  const auto has_some = [&](const Value& part) { return has_holes(part, view); };
  if (const auto* items = value.get_if<Array>()) return std::ranges::any_of(*items, has_some);
  const auto* members = value.get_if<Object>();
  return members && (view.count_holes(value) != 0 || std::ranges::any_of(*members, has_some, &Member::value));
}

const Value& field(const Value& step, std::string_view name) {
  const Value* found = step.find(name);
  if (!found) throw Error(reason::bad_patch, fmt::format("it must be an Object with a member \"{}\"", name));
  return *found;
}

const std::string& text_field(const Value& step, std::string_view name) {
  const auto* text = field(step, name).get_if<std::string>();
  if (!text) throw Error(reason::bad_patch, fmt::format("its \"{}\" must be a String", name));
  return *text;
}

[[noreturn]] void throw_no_target(std::span<const Step> path) {
  const std::string pointer = pointer_to(path);
  throw Error(reason::no_target, "the document has no place " + in_quotes(pointer), {{"path", pointer}});
}

class Patcher {
 public:
  Patcher(Value& root, const Limits& limits, const View& view, InlineBudget& budget)
      : root_(root), limits_(limits), view_(view), budget_(budget) {}

  void apply(const Value& step) {
    const std::string& op = text_field(step, "op");
    const Path path = parse_pointer(text_field(step, "path"));
    if (op == "add") {
      add(path, fitting(field(step, "value"), path));
    } else if (op == "replace") {
      const Value& value = fitting(field(step, "value"), path);
      replaceable(path) = value;
    } else if (op == "remove") {
      take(path);
    } else if (op == "copy") {
      add(path, fitting(charged(existing(parse_pointer(text_field(step, "from")))), path));
    } else if (op == "move") {
      move(parse_pointer(text_field(step, "from")), path);
    } else if (op == "test") {
      test(path, field(step, "value"));
    } else {
      throw Error(reason::bad_patch, in_quotes(op) + " is not add, remove, replace, move, copy or test");
    }
  }

 private:
  Value& existing(std::span<const Step> path) {
    Value* found = locate(root_, path, view_);
    if (!found) throw_no_target(path);
    return *found;
  }

  // A hole can be replaced, since no other step fills one without moving the later elements.
  Value& replaceable(std::span<const Step> path) {
    if (Value* found = locate(root_, path, view_)) return *found;
    refuse_path_into_tag(root_, path, view_);
    Value* parent = locate(root_, path.first(path.size() - 1), view_);
    const auto index = parent && parent->is<Array>() ? path.back().index() : std::nullopt;
    Value* filled = index ? Elements(parent->as<Array>(), view_).fill(*index) : nullptr;
    if (!filled) throw_no_target(path);
    return *filled;
  }

  void add(std::span<const Step> path, Value value) {
    if (path.empty()) {
      root_ = std::move(value);
      return;
    }
    refuse_path_into_tag(root_, path, view_);
    Value& parent = existing(path.first(path.size() - 1));
    if (auto* members = parent.get_if<Object>()) {
      (*members)[path.back().name] = std::move(value);
      return;
    }
    auto* items = parent.get_if<Array>();
    if (items && path.back().is_end()) return items->push_back(std::move(value));
    const auto index = path.back().index();
    if (!items || !index || !Elements(*items, view_).insert(*index, std::move(value))) throw_no_target(path);
  }

  Value take(const Path& path) {
    if (path.empty()) return std::exchange(root_, {});
    std::optional<Value> removed = remove(root_, path, view_);
    if (!removed) throw_no_target(path);
    return std::move(*removed);
  }

  void move(const Path& from, const Path& to) {
    const bool deeper = to.size() > from.size();
    if (deeper && std::ranges::equal(from, std::span(to).first(from.size()), {}, &Step::name, &Step::name)) {
      throw Error(reason::bad_patch, "a value cannot be moved into itself");
    }
    if (deeper) fitting(charged(existing(from)), to);
    add(to, take(from));
  }

  void test(const Path& path, const Value& expected) {
    const Value* found = locate(root_, path, view_);
    if (found && equal_by_value(*found, expected)) return;
    const std::string pointer = pointer_to(path);
    throw Error(reason::test_failed, in_quotes(pointer) + (found ? " holds another value" : " is missing"),
                {{"path", pointer}});
  }

  const Value& fitting(const Value& value, const Path& path) const {
    check_nesting(path.size() + nesting_of(value), limits_);
    expect_growth(weight_of(value));
    return value;
  }

  // Forty short steps can double a document forty times, so what a patch copies is bounded as it goes.
  const Value& charged(const Value& value) {
    constexpr std::size_t kWeightPerStoredByte = 8;
    constexpr std::size_t kLeastAllowed = 1U << 20U;
    const std::size_t weight = weight_of(value);
    budget_.spend(weight);
    copied_ += weight;
    if (copied_ > std::max(limits_.value_bytes * kWeightPerStoredByte, kLeastAllowed)) {
      throw Error(reason::value_too_large, "the patch copies more than a document may hold",
                  {{"limit", limits_.value_bytes}});
    }
    return value;
  }

  Value& root_;
  const Limits& limits_;
  const View& view_;
  InlineBudget& budget_;
  std::size_t copied_ = 0;
};

}  // namespace

void apply_patch(Value& root, const Array& steps, const Limits& limits, InlineBudget& budget, View view) {
  // Without holes an index needs no counting, which in a long patch would be paid at every step.
  const auto has_some = [&](const Value& value) { return has_holes(value, view); };
  if (view.count_holes && !has_some(root) && std::ranges::none_of(steps, has_some))
    view.count_holes = nullptr;
  if (view.count_holes) budget.expect_to_block();
  Patcher patcher(root, limits, view, budget);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    try {
      patcher.apply(steps[i]);
    } catch (Error& error) {
      error.details()["step"] = i;
      throw Error(error.code(), fmt::format("step {} of the patch: {}", i, error.message()), error.details());
    }
  }
}

}  // namespace strata::json
