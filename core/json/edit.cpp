#include "core/json/edit.hpp"

#include <fmt/core.h>

#include "core/model/error.hpp"
#include "core/model/growth.hpp"

namespace strata::json {
namespace {

Value* child_of(Value& parent, const Step& step) {
  if (auto* members = parent.get_if<Object>()) return members->find(step.name);
  auto* items = parent.get_if<Array>();
  const auto index = step.index();
  return items && index && *index < items->size() ? &(*items)[*index] : nullptr;
}

// `path` ends with the step from `parent` to the child.
Value& add_child(Value& parent, std::span<const Step> path) {
  const Step& step = path.back();
  if (auto* members = parent.get_if<Object>()) return (*members)[step.name];
  auto* items = parent.get_if<Array>();
  if (items && step.is_end()) return items->emplace_back();
  const std::string where = pointer_to(path.first(path.size() - 1));
  if (!items) {
    throw Error(reason::not_a_container,
                fmt::format("{} is of type {}, so nothing can be set inside it", in_quotes(where),
                            name_of(parent.type())),
                {{"path", where}});
  }
  throw Error(reason::index_out_of_range,
              fmt::format("the Array at {} has {} items, so {} is no index of it; use - to append",
                          in_quotes(where), items->size(), in_quotes(step.name)),
              {{"path", where}, {"limit", items->size()}});
}

}  // namespace

Value* locate(Value& root, std::span<const Step> path) {
  Value* at = &root;
  for (auto step = path.begin(); at && step != path.end(); ++step) at = child_of(*at, *step);
  return at;
}

Value& make_place(Value& root, std::span<const Step> path) {
  Value* at = &root;
  for (std::size_t depth = 1; depth <= path.size(); ++depth) {
    Value* child = child_of(*at, path[depth - 1]);
    if (!child) {
      child = &add_child(*at, path.first(depth));
      if (depth < path.size()) *child = path[depth].wants_array ? Value(Array()) : Value(Object());
    }
    at = child;
  }
  return *at;
}

std::optional<Value> remove(Value& root, std::span<const Step> path) {
  Value* parent = locate(root, path.first(path.size() - 1));
  Value* child = parent ? child_of(*parent, path.back()) : nullptr;
  if (!child) return std::nullopt;
  Value removed = std::move(*child);
  if (auto* items = parent->get_if<Array>()) {
    items->erase(items->begin() + (child - items->data()));
  } else {
    parent->as<Object>().erase(path.back().name);
  }
  return removed;
}

void merge_into(Value& target, Value patch) {
  if (!patch.is<Object>()) {
    target = std::move(patch);
    return;
  }
  // Both are in key order, so one pass merges them, however many members the patch adds.
  std::vector<Member> old =
      target.is<Object>() ? std::move(target.as<Object>()).release() : std::vector<Member>();
  std::vector<Member> merged;
  reserve_expected(merged, old.size() + patch.as<Object>().size());
  auto kept = old.begin();
  for (Member& change : std::move(patch.as<Object>()).release()) {
    while (kept != old.end() && kept->key < change.key) merged.push_back(std::move(*kept++));
    Value value = kept != old.end() && kept->key == change.key ? std::move((kept++)->value) : Value();
    if (change.value.is_null()) continue;
    merge_into(value, std::move(change.value));
    merged.push_back({std::move(change.key), std::move(value)});
  }
  merged.insert(merged.end(), std::make_move_iterator(kept), std::make_move_iterator(old.end()));
  target = Object(std::move(merged));
}

}  // namespace strata::json
