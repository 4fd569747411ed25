// Encodes CTypes and CValues as JSON text, without the codec's help, and makes random ones. One thread at a
// time for each generator.
#pragma once

#include <algorithm>

#include "protocol/encoding.hpp"
#include "tests/support/random_value.hpp"

namespace strata::testing {

using Text = std::string;
using Named = std::vector<std::pair<Text, Text>>;

inline Text quote(const Text& text) { return protocol::json().encode(text); }

inline Text array_of(const std::vector<Text>& items) {
  Text text;
  for (const Text& item : items) text += (text.empty() ? "" : ",") + item;
  return "[" + text + "]";
}

inline Text object_of(const Named& members) {
  Text text;
  for (const auto& [name, member] : members) text += (text.empty() ? "" : ",") + quote(name) + ":" + member;
  return "{" + text + "}";
}

inline Text tagged(const Text& tag, Named members = {}) {
  members.insert(members.begin(), {"tag", quote(tag)});
  return object_of(members);
}

inline const Text kString = R"({"tag":"CString"})";
inline const Text kInt = R"({"tag":"CInt"})";
inline const Text kFloat = R"({"tag":"CFloat"})";
inline const Text kBool = R"({"tag":"CBoolean"})";

inline Text list_type(const Text& item) { return tagged("CList", {{"valuesType", item}}); }
inline Text optional_type(const Text& inner) { return tagged("COptional", {{"innerType", inner}}); }
inline Text product_type(const Named& fields) {
  return tagged("CProduct", {{"structure", object_of(fields)}});
}
inline Text union_type(const Named& variants) {
  return tagged("CUnion", {{"structure", object_of(variants)}});
}
inline Text map_type(const Text& key, const Text& value) {
  return tagged("CMap", {{"keysType", key}, {"valuesType", value}});
}

inline Text cstring(const Text& text) { return tagged("CString", {{"value", quote(text)}}); }
inline Text cint(const Text& number) { return tagged("CInt", {{"value", number}}); }
inline Text cfloat(const Text& number) { return tagged("CFloat", {{"value", number}}); }
inline Text cbool(const Text& flag) { return tagged("CBoolean", {{"value", flag}}); }
inline Text cnone(const Text& inner) { return tagged("CNone", {{"innerType", inner}}); }
inline Text csome(const Text& value, const Text& inner) {
  return tagged("CSome", {{"value", value}, {"innerType", inner}});
}
inline Text clist(const std::vector<Text>& items, const Text& item) {
  return tagged("CList", {{"value", array_of(items)}, {"subtype", item}});
}
inline Text cproduct(const Named& values, const Named& fields) {
  return tagged("CProduct", {{"value", object_of(values)}, {"structure", object_of(fields)}});
}
inline Text cunion(const Text& value, const Named& variants, const Text& name) {
  return tagged("CUnion", {{"value", value}, {"structure", object_of(variants)}, {"unionTag", quote(name)}});
}
inline Text cmap(const Named& entries, const Text& key_type, const Text& value_type) {
  std::vector<Text> items;
  for (const auto& [key, value] : entries) items.push_back(object_of({{"key", key}, {"value", value}}));
  return tagged("CMap", {{"value", array_of(items)}, {"keysType", key_type}, {"valuesType", value_type}});
}
inline Text ctag(const Text& name, const Text& data, const Text& data_type = kString) {
  return cproduct({{"$type", cstring(name)}, {"data", data}}, {{"$type", kString}, {"data", data_type}});
}

// Each mention of a structure is in an order of its own.
class RandomCValues {
 public:
  enum class Kind : std::uint8_t { String, Int, Float, Bool, List, Map, Optional, Union, Product };

  struct Shape {
    Kind kind = Kind::String;
    Text name;
    std::vector<Shape> parts;
  };

  explicit RandomCValues(std::uint64_t seed) : random_(seed) {}

  Shape shape(int depth = 4) {
    Shape made{static_cast<Kind>(depth == 0 ? random_.below(4) : random_.below(9))};
    if (depth > 0 && random_.below(2) == 0) made.kind = static_cast<Kind>(4 + random_.below(5));
    std::vector<Text> names;
    if (made.kind >= Kind::List) names.resize(made.kind == Kind::Map ? 2 : 1);
    if (made.kind >= Kind::Union) {
      names = shuffled<Text>({"$type", "data", "tag", "", "a/b", "\uFFFF", "😀", "variant0"});
      names.resize(random_.below(4) + (made.kind == Kind::Union ? 1 : 0));
    }
    const bool is_like_tag = made.kind == Kind::Product && random_.below(2) == 0;
    if (is_like_tag) names = {"$type", "data"};
    for (const Text& name : names) made.parts.emplace_back(shape(depth - 1)).name = name;
    if (is_like_tag || (made.kind == Kind::Map && random_.below(2) == 0))
      made.parts[0] = {Kind::String, names[0]};
    return made;
  }

  Text type(const Shape& of) {
    switch (of.kind) {
      case Kind::List: return list_type(type(of.parts[0]));
      case Kind::Map: return map_type(type(of.parts[0]), type(of.parts[1]));
      case Kind::Optional: return optional_type(type(of.parts[0]));
      case Kind::Union: return union_type(structure(of));
      case Kind::Product: return product_type(structure(of));
      default: return std::array{kString, kInt, kFloat, kBool}.at(static_cast<std::size_t>(of.kind));
    }
  }

  Text value(const Shape& of) {
    switch (of.kind) {
      case Kind::String:
        return cstring(shuffled<Text>({"bytes", "float", "object", "AP8=", "NaN", random_.text()}).front());
      case Kind::Int: return cint(std::to_string(random_.integer()));
      case Kind::Float: return cfloat(protocol::json().encode(static_cast<double>(random_.integer()) / 8));
      case Kind::Bool: return cbool(random_.below(2) == 0 ? "true" : "false");
      case Kind::List: {
        std::vector<Text> items(random_.below(3));
        for (Text& item : items) item = value(of.parts[0]);
        return clist(items, type(of.parts[0]));
      }
      case Kind::Map: {
        Named entries(random_.below(4));
        for (auto& entry : entries) entry = {value(of.parts[0]), value(of.parts[1])};
        return cmap(entries, type(of.parts[0]), type(of.parts[1]));
      }
      case Kind::Optional:
        return random_.below(3) == 0 ? cnone(type(of.parts[0]))
                                     : csome(value(of.parts[0]), type(of.parts[0]));
      case Kind::Union: {
        const Shape& variant = of.parts[random_.below(of.parts.size())];
        return cunion(value(variant), structure(of), variant.name);
      }
      case Kind::Product: break;
    }
    Named fields;
    for (const Shape& field : of.parts) fields.emplace_back(field.name, value(field));
    return cproduct(shuffled(fields), structure(of));
  }

 private:
  Named structure(const Shape& of) {
    Named parts;
    for (const Shape& part : of.parts) parts.emplace_back(part.name, type(part));
    return shuffled(parts);
  }

  template <class Item>
  std::vector<Item> shuffled(std::vector<Item> items) {
    for (std::size_t left = items.size(); left > 1; --left)
      std::swap(items[left - 1], items[random_.below(left)]);
    return items;
  }

  RandomValues random_;
};

}  // namespace strata::testing
