#include "protocol/json/node.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/model/growth.hpp"
#include "protocol/json/scalars.hpp"
#include "protocol/json/tokens.hpp"

namespace strata::protocol {
namespace {

using Kind = JsonNode::Kind;

void drop_duplicates(std::vector<JsonNode>& members) {
  std::vector<std::size_t> order(members.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t at) -> const std::string& { return members[at].key; });
  std::vector<bool> is_dropped(members.size());
  for (std::size_t i = 1, first = 0; i < order.size(); ++i) {
    if (members[order[i]].key != members[order[first]].key) {
      first = i;
      continue;
    }
    std::swap(members[order[first]], members[order[i]]);
    is_dropped[order[i]] = true;
  }
  std::erase_if(members, [&](const JsonNode& member) { return is_dropped[&member - members.data()]; });
}

class NodeBuilder final : public JsonTokens {
 public:
  explicit NodeBuilder(BuildLimits limits) : limits_(limits) {}

  void null() override { add(Kind::Null); }
  void boolean(bool flag) override { add(Kind::Bool).text = flag ? "true" : "false"; }
  void number(std::string_view text, std::size_t /*offset*/) override { add(Kind::Number).text = text; }
  void string(std::string_view text) override {
    expect_growth(text.size());
    add(Kind::String).text = text;
  }
  void begin_array() override { open(Kind::Array); }
  void end_array() override { open_.pop_back(); }
  void begin_object(std::size_t /*offset*/) override { open(Kind::Object); }
  void key(std::string_view name, std::size_t /*offset*/) override { key_ = name; }
  void end_object() override {
    drop_duplicates(open_.back()->items);
    open_.pop_back();
  }

  JsonNode take() { return std::move(root_); }

 private:
  JsonNode& add(Kind kind) {
    limits_.check_values(++count_);
    if (!open_.empty()) expect_append(open_.back()->items, key_.size());
    JsonNode& node = open_.empty() ? root_ : open_.back()->items.emplace_back();
    node.kind = kind;
    node.key = std::exchange(key_, {});
    return node;
  }

  void open(Kind kind) {
    limits_.check_nesting(open_.size() + 1);
    open_.push_back(&add(kind));
  }

  BuildLimits limits_;
  std::size_t count_ = 0;
  JsonNode root_;
  std::vector<JsonNode*> open_;
  std::string key_;
};

}  // namespace

const JsonNode* JsonNode::find(std::string_view name) const {
  const auto found = is(Kind::Object) ? std::ranges::find(items, name, &JsonNode::key) : items.end();
  return found == items.end() ? nullptr : &*found;
}

std::string_view name_of(Kind kind) {
  constexpr std::array<std::string_view, 6> kNames{"null",     "a boolean", "a number",
                                                   "a string", "an array",  "an object"};
  return kNames.at(static_cast<std::size_t>(kind));
}

JsonNode parse_json(std::string_view text, BuildLimits limits) {
  NodeBuilder builder(limits);
  tokenize_json(text, builder);
  return builder.take();
}

void write_json(const JsonNode& node, Output& out) {
  if (node.is(Kind::String)) return write_json_string(out, node.text);
  if (node.kind < Kind::String) return out.put(node.is(Kind::Null) ? "null" : std::string_view(node.text));
  out.put(node.is(Kind::Array) ? '[' : '{');
  for (const JsonNode& item : node.items) {
    if (&item != node.items.data()) out.put(',');
    if (node.is(Kind::Object)) {
      write_json_string(out, item.key);
      out.put(':');
    }
    write_json(item, out);
  }
  out.put(node.is(Kind::Array) ? ']' : '}');
}

Value untagged_value(const JsonNode& node) {
  expect_growth(node.text.size() +
                node.items.size() * (node.is(Kind::Array) ? sizeof(Value) : sizeof(Member)));
  switch (node.kind) {
    case Kind::Null: return {};
    case Kind::Bool: return node.text == "true";
    case Kind::Number:
      return is_json_integer(node.text) ? Value(read_json_integer(node.text, 0))
                                        : Value(read_json_real(node.text, 0));
    case Kind::String: return node.text;
    case Kind::Array: {
      Array items(node.items.size());
      std::ranges::transform(node.items, items.begin(), untagged_value);
      return items;
    }
    case Kind::Object: break;
  }
  std::vector<Member> members;
  members.reserve(node.items.size());
  for (const JsonNode& member : node.items) members.push_back({member.key, untagged_value(member)});
  return Object(std::move(members));
}

}  // namespace strata::protocol
