#include "protocol/json/tags.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/model/error.hpp"
#include "protocol/json/tokens.hpp"

namespace strata::protocol {
namespace {

class SiteFinder final : public JsonTokens {
 public:
  explicit SiteFinder(std::vector<TagSite>& sites) : sites_(sites) {}

  void null() override {}
  void boolean(bool /*flag*/) override {}
  void number(std::string_view /*text*/, std::size_t /*offset*/) override {}
  void string(std::string_view text) override {
    if (!open_.empty() && open_.back().in_type) open_.back().tag = tag_named(text);
  }
  void begin_array() override {
    if (!open_.empty()) open_.back().in_type = false;
  }
  void end_array() override {}
  void begin_object(std::size_t offset) override { open_.push_back({.offset = offset}); }
  void key(std::string_view name, std::size_t offset) override {
    Open& object = open_.back();
    object.in_type = name == kTypeKey;
    if (object.in_type) {
      object.tag.reset();
    } else if (name == kDataKey) {
      object.data_offset = offset;
    } else {
      object.has_other_key = true;
    }
  }
  void end_object() override {
    const Open& object = open_.back();
    if (object.tag && object.data_offset && !object.has_other_key) {
      sites_.push_back({object.offset, *object.data_offset, *object.tag});
    }
    open_.pop_back();
  }

 private:
  struct Open {
    std::size_t offset = 0;
    std::optional<std::size_t> data_offset;
    std::optional<Tag> tag;
    bool in_type = false;
    bool has_other_key = false;
  };

  std::vector<TagSite>& sites_;
  std::vector<Open> open_;
};

// A key is "$type" only if it is written so, or with an escaped ASCII character.
bool may_hold_type_key(std::string_view message) {
  return message.find(kTypeKey) != std::string_view::npos || message.find("\\u00") != std::string_view::npos;
}

}  // namespace

std::optional<Tag> tag_named(std::string_view name) {
  if (name == "bytes") return Tag::Bytes;
  if (name == "float") return Tag::Float;
  if (name == "object") return Tag::Object;
  return std::nullopt;
}

std::string_view non_finite_name(double number) {
  if (std::isnan(number)) return "NaN";
  return number > 0 ? "+Infinity" : "-Infinity";
}

std::optional<double> non_finite_named(std::string_view name) {
  using Limits = std::numeric_limits<double>;
  for (const double number : {Limits::quiet_NaN(), Limits::infinity(), -Limits::infinity()}) {
    if (name == non_finite_name(number)) return number;
  }
  return std::nullopt;
}

std::vector<TagSite> find_tag_sites(std::string_view message) {
  std::vector<TagSite> sites;
  if (!may_hold_type_key(message)) return sites;
  SiteFinder finder(sites);
  try {
    tokenize_json(message, finder);
  } catch (const Error&) {
    // The reader will meet the same fault, and by then it has a request's id to report it with.
  }
  std::ranges::sort(sites, {}, &TagSite::offset);
  return sites;
}

}  // namespace strata::protocol
