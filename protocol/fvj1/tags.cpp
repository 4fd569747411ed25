#include "protocol/fvj1/tags.hpp"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>

#include "core/model/error.hpp"
#include "protocol/fvj1/regexp.hpp"
#include "protocol/fvj1/scalars.hpp"

namespace strata::protocol::fabric {
namespace {

constexpr std::string_view kHashKey = "hash";

struct Verdict {
  bool is_sound = false;
  // For a state that is sound but not canonical: what belongs in its place, or in that of its `member`.
  std::optional<Value> canonical_state = std::nullopt;
  std::string_view member = {};
};

const std::string* text_at(const Value& object, std::string_view key) {
  const Value* member = object.find(key);
  return member ? member->get_if<std::string>() : nullptr;
}

// Null unless the value has the members of a view, and no others.
const std::string* tag_of(const Value& view) {
  const std::string* type = text_at(view, kViewTypeKey);
  if (!type || *type != kViewType || !view.find(kStateKey)) return nullptr;
  const Value* problem = view.find(kProblemKey);
  if (problem && *problem != Value(true)) return nullptr;
  return view.as<Object>().size() == (problem ? 4U : 3U) ? text_at(view, kTagKey) : nullptr;
}

Verdict canonicalized(const std::string& written, std::optional<std::string> canonical,
                      std::string_view member = {}) {
  if (!canonical || *canonical == written) return {canonical.has_value()};
  return {true, std::move(*canonical), member};
}

Verdict stateless(const Value& state) {
  if (state.is<Object>() && state.as<Object>().empty()) return {true, Value()};
  return {state.is_null()};
}

Verdict big_integer(const Value& state) {
  const auto* text = state.get_if<std::string>();
  return text ? canonicalized(*text, shortest_big_integer(*text)) : Verdict{};
}

// Every sound state of such a tag makes it a scalar, so one that is judged is bad.
Verdict scalar_only(const Value& /*state*/) { return {}; }

Verdict any_string(const Value& state) { return {state.is<std::string>()}; }

Verdict any_object(const Value& state) { return {state.is<Object>() && !tag_of(state)}; }

bool is_dense_array(const Value& value) {
  return value.is<Array>() && std::ranges::none_of(value.as<Array>(), is_hole_view);
}

Verdict values(const Value& state) { return {is_dense_array(state)}; }

Verdict pairs(const Value& state) {
  const auto is_pair = [](const Value& item) { return is_dense_array(item) && item.as<Array>().size() == 2; };
  return {state.is<Array>() && std::ranges::all_of(state.as<Array>(), is_pair)};
}

Verdict hash(const Value& state) {
  const std::string* text = text_at(state, kHashKey);
  if (!text || !text_at(state, "tag")) return {};
  const std::optional<std::string> bytes = base64url_decode(*text);
  return bytes ? canonicalized(*text, base64url_encode(*bytes), kHashKey) : Verdict{};
}

Verdict regexp(const Value& state) {
  const std::string* source = text_at(state, "source");
  const std::string* flags = text_at(state, "flags");
  const Value* flavor = state.find("flavor");
  if (!source || !flags || (flavor && !flavor->is<std::string>())) return {};
  return {(flavor && flavor->as<std::string>() != "es2025") || is_sound_regexp(*source, *flags)};
}

struct KnownTag {
  std::string_view name;
  Verdict (*judge)(const Value& state);
};

constexpr auto kKnownTags = std::to_array<KnownTag>({
    {kBigIntTag, big_integer},
    {kBytesTag, scalar_only},
    {"EpochDays@1", big_integer},
    {"EpochNsec@1", big_integer},
    {"Error@1", any_object},
    {"Hash@1", hash},
    {"Link@1", any_object},
    {"Map@1", pairs},
    {"RegExp@1", regexp},
    {"Set@1", values},
    {kSpecialNumberTag, scalar_only},
    {"Stream@1", stateless},
    {"Symbol@1", any_string},
    {"Undefined@1", stateless},
});

Verdict judge(std::string_view tag, const Value& state) {
  const auto* known = std::ranges::find(kKnownTags, tag, &KnownTag::name);
  return known == kKnownTags.end() ? Verdict{true} : known->judge(state);
}

}  // namespace

bool is_tag_name(std::string_view name) {
  const std::size_t mark = name.find('@');
  if (mark == std::string_view::npos || mark + 1 == name.size()) return false;
  const std::string_view version = name.substr(mark + 1);
  return absl::ascii_isupper(name.front()) &&
         std::ranges::all_of(name.substr(0, mark), absl::ascii_isalnum) && version.front() != '0' &&
         std::ranges::all_of(version, absl::ascii_isdigit);
}

std::optional<Value> scalar_of(std::string_view tag, std::string_view state) {
  if (tag == kBytesTag) {
    if (std::optional<std::string> data = base64url_decode(state)) return Bytes{std::move(*data)};
  } else if (tag == kSpecialNumberTag) {
    if (const std::optional<double> number = special_number_named(state)) return *number;
  } else if (tag == kBigIntTag) {
    // A small one keeps its tag, since the Int would be written back as a number.
    if (const auto number = big_integer_value(state); number && !is_safe(*number)) return *number;
  }
  return std::nullopt;
}

bool settle_state(std::string_view tag, Value& state) {
  Verdict verdict = judge(tag, state);
  if (verdict.canonical_state) {
    (verdict.member.empty() ? state : state.as<Object>()[verdict.member]) =
        std::move(*verdict.canonical_state);
  }
  return verdict.is_sound;
}

bool is_faithful_view(const Value& view) {
  const std::string* tag = tag_of(view);
  if (!tag || !is_tag_name(*tag)) return is_hole_view(view);
  const Value& state = *view.find(kStateKey);
  if (state.is<std::string>() && scalar_of(*tag, state.as<std::string>())) return false;
  const Verdict verdict = judge(*tag, state);
  return !verdict.canonical_state && verdict.is_sound == !view.find(kProblemKey);
}

bool is_hole_view(const Value& view) {
  const std::string* tag = tag_of(view);
  if (!tag || *tag != kHoleTag || view.find(kProblemKey)) return false;
  const auto* count = view.find(kStateKey)->get_if<std::int64_t>();
  return count && *count > 0 && is_safe(*count);
}

bool is_tagged_view(const Value& view) { return is_faithful_view(view) && !is_hole_view(view); }

std::uint64_t holes_in_view(const Value& view) {
  return is_hole_view(view) ? view.find(kStateKey)->as<std::int64_t>() : 0;
}

Value view_of_holes(std::uint64_t count) {
  if (std::cmp_greater(count, kMaxSafe)) {
    throw Error(reason::overflow, "the edit would join holes that count more than 2^53-1 in all",
                {{"limit", kMaxSafe}, {"actual", count}});
  }
  return Object{{std::string(kViewTypeKey), kViewType},
                {std::string(kStateKey), count},
                {std::string(kTagKey), kHoleTag}};
}

}  // namespace strata::protocol::fabric
