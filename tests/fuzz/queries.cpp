// Paths, patches and filters. An input is a document and a query: a path, or JSON. An Array is a patch, and
// an Object is both a merge patch and a filter, for the document's items.
#include <algorithm>

#include "core/json/edit.hpp"
#include "core/json/patch.hpp"
#include "core/model/utf8.hpp"
#include "core/primitives/vectors/components.hpp"
#include "core/primitives/vectors/search/filter.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "protocol/encoding.hpp"
#include "tests/fuzz/target.hpp"

namespace strata::fuzz {
namespace {

constexpr Limits kLimits{.value_bytes = 4096, .value_nesting = 12};

std::string packed(const Value& value) {
  std::string bytes;
  pack_to(value, bytes);
  return bytes;
}

void require_same_in_storage(const Value& document, const json::Path& path, const Value* found) {
  const std::string whole = packed(document);
  std::optional<std::string_view> part = whole;
  for (auto step = path.begin(); part && step != path.end(); ++step)
    part = packed_child(*part, step->name, step->index());
  require(found ? part == packed(*found) : !part, "a path leads to the same place in a stored document");
}

bool check_path(Value document, std::string_view text) {
  json::Path path;
  if (!is_utf8(text) || refusal_of([&] { path = json::parse_path(text); })) return false;
  const std::string pointer = json::pointer_to(path);
  require(is_utf8(pointer) && std::ranges::equal(json::parse_pointer(pointer), path, {}, &json::Step::name,
                                                 &json::Step::name),
          "a path can be spelled as a pointer", pointer);
  const Value* found = json::locate(document, path);
  require_same_in_storage(document, path, found);
  if (path.empty() || path.size() > kLimits.value_nesting) return true;

  Value rest = document;
  const std::optional<Value> removed = json::remove(rest, path);
  require(found ? removed && identical(*removed, *found) : !removed && identical(rest, document),
          "what is removed is what was there");
  Value* place = nullptr;
  if (refusal_of([&] { place = &json::make_place(document, path); })) {
    require(!found, "what is there can be set");
  } else {
    require(std::ranges::any_of(path, &json::Step::is_end) || json::locate(document, path) == place,
            "what is set can be found");
  }
  return true;
}

bool check_patch(const Value& document, const Array& steps) {
  Value patched = document;
  InlineBudget unlimited;
  if (const auto refusal = refusal_of([&] { json::apply_patch(patched, steps, kLimits, unlimited); })) {
    const Value* step = refusal->details().find("step");
    require(step && step->as<std::int64_t>() < std::ssize(steps), "a fault names its step");
    return false;
  }
  require(nesting_of(patched) <= kLimits.value_nesting, "a patch keeps to the limit on nesting");
  require(packed_size(patched) < (2U << 20U), "a patch copies only so much");
  Value stepwise = document;
  for (const Value& step : steps) json::apply_patch(stepwise, Array(1, step), kLimits, unlimited);
  require(identical(stepwise, patched), "a patch is its steps in turn");
  return true;
}

// As RFC 7396 defines it.
Value merged(const Value& target, const Value& patch) {
  if (!patch.is<Object>()) return patch;
  Object members = target.is<Object>() ? target.as<Object>() : Object();
  for (const Member& change : patch.as<Object>()) {
    members[change.key] = merged(members[change.key], change.value);
    if (change.value.is_null()) members.erase(change.key);
  }
  return members;
}

bool check_filter(const Array& items, const Object& entries) {
  std::optional<search::Filter> filter;
  if (const auto refusal = refusal_of([&] { filter.emplace(entries); })) {
    require(refusal->is(reason::bad_filter), "a bad filter is called so", refusal->message());
    return false;
  }
  search::VectorIndex index({.shape = {1, Metric::L2}});
  const std::array vector{1.0F};
  for (std::size_t i = 0; i < items.size(); ++i) {
    const std::string payload = encode_payload({.label = bytes_of(vector), .packed = packed(items[i])});
    index.put(std::to_string(i), i + 1, storage::Record::make({}, "", {.payload = payload}));
  }
  const Object negated{{"$not", entries}};
  const search::Filter opposite(negated);
  filter->prepare_for(index);
  for (search::NodeId node = 0; node < items.size(); ++node) {
    const std::string metadata = packed(items[node]);
    const bool matches = filter->matches(metadata);
    require(filter->matches_node(node) == matches, "an index does not change what matches");
    require(opposite.matches(metadata) != matches, "$not matches the rest");
  }
  return true;
}

bool check_query(std::string_view input) {
  const auto parts = parts_of<2>(input);
  const BuildLimits limits{.nesting = kLimits.value_nesting};
  Value document;
  Value query;
  if (refusal_of([&] { document = protocol::json().decode(parts[0], limits); })) return false;
  if (!parts[1].starts_with('[') && !parts[1].starts_with('{')) return check_path(document, parts[1]);
  if (refusal_of([&] { query = protocol::json().decode(parts[1]); })) return false;
  if (query.is<Array>()) return check_patch(document, query.as<Array>());

  Value target = document;
  json::merge_into(target, query);
  require(identical(target, merged(document, query)), "a merge follows its definition");
  return query.is<Object>() &&
         check_filter(document.is<Array>() ? document.as<Array>() : Array(1, document), query.as<Object>());
}

}  // namespace

Target queries_target() {
  constexpr std::string_view kDocument = R"({"a":[1,{"b":2.0}],"c/~":{"":null}})";
  constexpr std::string_view kItems = R"([{"a":1,"t":["x"]},{"a":1.0,"t":{"0":"x"}},{"a":"s"},{"a":1},null])";
  return {"queries",
          check_query,
          {joined({kDocument, "/c~1~0/"}), joined({kDocument, "$.a[1]['b']"}),
           joined({kDocument, R"($["\ud83d\ude00\n"][-].x)"}),
           joined({kDocument, R"([{"op":"copy","from":"","path":"/a/-"},{"op":"remove","path":"/a/0"}])"}),
           joined({kDocument,
                   R"([{"op":"move","from":"/a","path":"/c~1~0/x"},{"op":"add","path":"","value":1}])"}),
           joined({kDocument,
                   R"([{"op":"test","path":"/a/0","value":1.0},{"op":"replace","path":"/a","value":[]}])"}),
           joined({kDocument, R"({"a":null,"c/~":{"n":{"m":null}}})"}),
           joined({kItems, R"({"$or":[{"a":{"$gt":0,"$lte":9007199254740993}},{"/t/0":{"$in":["x"]}}]})"}),
           joined({kItems, R"({"$and":[{"t":{"$contains":"x","$exists":true}}],"$not":{"a":{"$nin":[1]}}})"}),
           joined({kItems, R"({"a":{"$ne":2,"$gte":"r","$lt":1e300,"$eq":"s"}})"})},
          {joined({kDocument, "$.*"}), joined({kDocument, R"([{"op":"move","from":"/a","path":"/a/0"}])"}),
           joined({kItems, R"({"a":{"$in":1}})"})}};
}

}  // namespace strata::fuzz
