#include "core/json/edit.hpp"

#include <fmt/core.h>

#include "core/json/elements.hpp"
#include "core/model/error.hpp"
#include "core/model/growth.hpp"

namespace strata::json {
namespace {

Value* child_of(Value& parent, const Step& step, const View& view) {
  if (view.shows_as_object(parent)) return parent.as<Object>().find(step.name);
  auto* items = parent.get_if<Array>();
  const auto index = step.index();
  return items && index ? Elements(*items, view).find(*index) : nullptr;
}

[[noreturn]] void throw_leaf(const Value& leaf, std::span<const Step> path) {
  const std::string where = pointer_to(path);
  const std::string what =
      leaf.is<Object>() ? "a tagged value" : fmt::format("of type {}", name_of(leaf.type()));
  throw Error(reason::not_a_container,
              fmt::format("{} is {}, so nothing can be set inside it", in_quotes(where), what),
              {{"path", where}});
}

// `path` ends with the step from `parent` to the child.
Value& add_child(Value& parent, std::span<const Step> path, const View& view) {
  const Step& step = path.back();
  if (view.shows_as_object(parent)) return parent.as<Object>()[step.name];
  auto* items = parent.get_if<Array>();
  if (!items) throw_leaf(parent, path.first(path.size() - 1));
  if (step.is_end()) return items->emplace_back();
  Elements elements(*items, view);
  const auto index = step.index();
  if (Value* filled = index ? elements.fill(*index) : nullptr) return *filled;
  const std::string where = pointer_to(path.first(path.size() - 1));
  throw Error(reason::index_out_of_range,
              fmt::format("the Array at {} has {} items, so {} is no index of it; use - to append",
                          in_quotes(where), elements.length(), in_quotes(step.name)),
              {{"path", where}, {"limit", elements.length()}});
}

}  // namespace

Value* locate(Value& root, std::span<const Step> path, const View& view) {
  Value* at = &root;
  for (auto step = path.begin(); at && step != path.end(); ++step) at = child_of(*at, *step, view);
  return at;
}

Value& make_place(Value& root, std::span<const Step> path, const View& view) {
  Value* at = &root;
  for (std::size_t depth = 1; depth <= path.size(); ++depth) {
    Value* child = child_of(*at, path[depth - 1], view);
    if (!child) {
      child = &add_child(*at, path.first(depth), view);
      if (depth < path.size()) *child = path[depth].wants_array ? Value(Array()) : Value(Object());
    }
    at = child;
  }
  return *at;
}

std::optional<Value> remove(Value& root, std::span<const Step> path, const View& view) {
  Value* parent = locate(root, path.first(path.size() - 1), view);
  Value* child = parent ? child_of(*parent, path.back(), view) : nullptr;
  if (!child) return std::nullopt;
  if (auto* items = parent->get_if<Array>()) return Elements(*items, view).remove(*path.back().index());
  Value removed = std::move(*child);
  parent->as<Object>().erase(path.back().name);
  return removed;
}

void refuse_path_into_tag(Value& root, std::span<const Step> path, const View& view) {
  if (!view.is_tagged) return;
  Value* at = &root;
  for (std::size_t depth = 0; at && depth < path.size(); ++depth) {
    if (view.shows_as_tag(*at)) throw_leaf(*at, path.first(depth));
    at = child_of(*at, path[depth], view);
  }
}

void merge_into(Value& target, Value patch, const View& view) {
  if (!view.shows_as_object(patch)) {
    target = std::move(patch);
    return;
  }
  // Both are in key order, so one pass merges them, however many members the patch adds.
  std::vector<Member> old =
      view.shows_as_object(target) ? std::move(target.as<Object>()).release() : std::vector<Member>();
  std::vector<Member> merged;
  reserve_expected(merged, old.size() + patch.as<Object>().size());
  auto kept = old.begin();
  for (Member& change : std::move(patch.as<Object>()).release()) {
    while (kept != old.end() && kept->key < change.key) merged.push_back(std::move(*kept++));
    Value value = kept != old.end() && kept->key == change.key ? std::move((kept++)->value) : Value();
    if (change.value.is_null()) continue;
    merge_into(value, std::move(change.value), view);
    merged.push_back({std::move(change.key), std::move(value)});
  }
  merged.insert(merged.end(), std::make_move_iterator(kept), std::make_move_iterator(old.end()));
  target = Object(std::move(merged));
}

}  // namespace strata::json
