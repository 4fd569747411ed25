#include "protocol/schema/wire_reader.hpp"

#include <algorithm>
#include <utility>

#include "core/model/growth.hpp"
#include "core/model/scalar_types.hpp"
#include "core/model/type_checker.hpp"
#include "protocol/schema/wire_scalars.hpp"

namespace strata::protocol {
namespace {

using Kind = JsonNode::Kind;

// A scalar stays what it looks like where a variant allows that: 3 is an Int though a Float comes first.
std::optional<std::size_t> natural_variant(const JsonNode& node, const Type& type) {
  const std::optional<Value> scalar = natural_scalar(node);
  for (std::size_t i = 0; scalar && i < type.fields.size(); ++i) {
    if (fits_scalar(*scalar, *type.fields[i].type)) return i;
  }
  return std::nullopt;
}

bool shares_a_field(const JsonNode& node, const Type& record) {
  return std::ranges::any_of(node.items, [&](const JsonNode& member) { return record.field(member.key); });
}

}  // namespace

const Type& any_type() {
  static const Type any{.name = "any"};
  return any;
}

Type pair_of(const Type& map) {
  return {
      .kind = TypeKind::Record, .name = "{key, value}", .fields = {{"key", map.key}, {"value", map.element}}};
}

Decoded WireReader::decode(const JsonNode& wire, const Type& type) {
  Reading whole = read(wire, type);
  if (!whole) throw_mismatch(path_, fault_);
  return std::move(*whole).finish();
}

WireReader::Reading WireReader::read_shape(const JsonNode& node, const Type& type) {
  switch (type.kind) {
    case TypeKind::Optional: return node.is(Kind::Null) ? Noted() : read(node, *type.element);
    case TypeKind::List:
      if (node.is(Kind::Array)) return read_items(node, *type.element);
      break;
    case TypeKind::PairMap:
      if (node.is(Kind::Array)) return read_items(node, pair_of(type));
      [[fallthrough]];
    case TypeKind::TextMap:
      if (node.is(Kind::Object)) return read_members(node, *type.key, *type.element);
      break;
    case TypeKind::Record: return read_record(node, type);
    case TypeKind::Tagged:
      if (const Field* branch = node.items.size() == 1 ? type.field(node.items[0].key) : nullptr)
        return in_branch(*branch, read_part(node.items[0], *branch->type, branch->name));
      break;
    default:
      if (std::optional<Value> scalar = read_scalar(node, type)) return Noted{std::move(*scalar), {}};
  }
  return refuse_type(node, type);
}

WireReader::Reading WireReader::read_part(const JsonNode& node, const Type& type, std::string_view step) {
  expect_growth(sizeof(Member) + node.text.size() + step.size());
  Reading part = read(node, type);
  if (!part && !is_trying()) path_.insert(0, pointer_below("", step));
  return part;
}

WireReader::Reading WireReader::read_items(const JsonNode& node, const Type& element) {
  Noted whole;
  Array items;
  reserve_expected(items, node.items.size());
  for (const JsonNode& item : node.items) {
    const std::string step = std::to_string(items.size());
    Reading part = read_part(item, element, step);
    if (!part) return std::nullopt;
    items.push_back(whole.adopt(step, std::move(*part)));
  }
  whole.plain = std::move(items);
  return whole;
}

WireReader::Reading WireReader::read_members(const JsonNode& node, const Type& key, const Type& element) {
  Noted whole;
  std::vector<Member> members;
  reserve_expected(members, node.items.size());
  for (const JsonNode& member : node.items) {
    if (!is_scalar_text(member.key, key))
      return refuse([&] { return "the key " + in_quotes(member.key) + " is no " + describe(key); });
    Reading part = read_part(member, element, member.key);
    if (!part) return std::nullopt;
    members.push_back({member.key, whole.adopt(member.key, std::move(*part))});
  }
  whole.set_members(std::move(members));
  return whole;
}

WireReader::Reading WireReader::read_fields(const JsonNode& node, const Type& record, bool fills_optionals) {
  if (!node.is(Kind::Object)) return refuse_type(node, record);
  std::vector<const JsonNode*> given;
  given.reserve(node.items.size());
  for (const JsonNode& member : node.items) given.push_back(&member);
  std::ranges::sort(given, {}, &JsonNode::key);

  Noted whole;
  std::vector<Member> members;
  std::size_t unread = given.size();
  for (const Field& field : record.fields) {
    expect_append(members, field.name.size());
    const auto found = std::ranges::lower_bound(given, field.name, {}, &JsonNode::key);
    if (found != given.end() && (*found)->key == field.name) {
      Reading part = read_part(**found, *field.type, field.name);
      if (!part) return std::nullopt;
      members.push_back({field.name, whole.adopt(field.name, std::move(*part))});
      --unread;
    } else if (field.type->kind != TypeKind::Optional) {
      return refuse(
          [&] { return "the field " + in_quotes(field.name) + " of " + describe(record) + " is missing"; });
    } else if (fills_optionals) {
      members.push_back({field.name, nullptr});
    }
  }
  dropped_ += unread;
  whole.plain = Object(std::move(members));
  return whole;
}

WireReader::Reading WireReader::in_branch(const Field& branch, Reading fields) {
  if (!fields) return std::nullopt;
  Noted whole;
  Object wrapper;
  wrapper[branch.name] = whole.adopt(branch.name, std::move(*fields));
  whole.plain = std::move(wrapper);
  return whole;
}

std::optional<std::size_t> WireReader::choose(const JsonNode& node, const Type& type, Tie tie) {
  const auto [known, is_new] = choices_.try_emplace({&node, &type});
  if (is_new) {
    const std::size_t dropped_outside = dropped_;
    ++trying_;
    known->second = try_candidates(node, type, tie);
    --trying_;
    dropped_ = dropped_outside;
  }
  dropped_ += known->second.dropped;
  return known->second.index;
}

WireReader::Choice WireReader::try_candidates(const JsonNode& node, const Type& type, Tie tie) {
  if (type.kind == TypeKind::Union) {
    if (const std::optional<std::size_t> natural = natural_variant(node, type)) return {natural};
  }
  const std::size_t count = type.kind == TypeKind::Record ? 1 + type.subtypes.size() : type.fields.size();
  Choice best;
  std::size_t fitting = 0;
  std::size_t exact = 0;
  for (std::size_t i = 0; i < count && (tie == Tie::Refuse || exact == 0); ++i) {
    dropped_ = 0;
    if (!try_candidate(node, type, i)) continue;
    ++fitting;
    if (dropped_ == 0) ++exact;
    if (!best.index || dropped_ < best.dropped) best = {i, dropped_};
  }
  return tie == Tie::First || fitting == 1 || exact == 1 ? best : Choice();
}

bool WireReader::try_candidate(const JsonNode& node, const Type& type, std::size_t index) {
  if (type.kind == TypeKind::Record)
    return read_record(node, index == 0 ? type : *type.subtypes[index - 1]).has_value();
  const Type& candidate = *type.fields[index].type;
  // Or a branch without required fields would swallow every object, a misspelled wrapper included.
  if (type.kind == TypeKind::Tagged && !node.items.empty() && !shares_a_field(node, candidate)) return false;
  return read(node, candidate).has_value();
}

std::nullopt_t WireReader::refuse_type(const JsonNode& node, const Type& type) {
  return refuse([&] {
    const bool has_text = node.is(Kind::Number) || node.is(Kind::String);
    return "expected " + describe(type) + ", found " + std::string(name_of(node.kind)) +
           (has_text ? ", " + in_quotes(node.text) : "");
  });
}

}  // namespace strata::protocol
