#include "protocol/fvj1/writer.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/model/value_builder.hpp"
#include "protocol/fvj1/draft.hpp"
#include "protocol/fvj1/scalars.hpp"
#include "protocol/fvj1/tags.hpp"
#include "protocol/json/scalars.hpp"

namespace strata::protocol::fabric {
namespace {

// How much longer than its tag a view can be.
constexpr std::size_t kViewSurplus =
    std::string_view(R"({"$type":"fvj1","problem":true,"state":,"tag":""})").size() -
    std::string_view(R"({"/":})").size();

class Writer final : public ValueWriter {
 public:
  Writer(std::string& out, std::size_t max_bytes) : out_(out, max_bytes) {}

  void null() override {
    if (open_views_ > 0) views_.null();
    next().put("null");
    end_value();
  }

  void boolean(bool flag) override {
    if (open_views_ > 0) views_.boolean(flag);
    next().put(flag ? "true" : "false");
    end_value();
  }

  void integer(std::int64_t number) override {
    if (open_views_ > 0) views_.integer(number);
    if (!is_safe(number)) return write_tag(kBigIntTag, big_integer_text(number));
    write_json_integer(next(), number);
    end_value();
  }

  void real(double number) override {
    if (open_views_ > 0) views_.real(number);
    if (const auto name = special_number_name(number)) return write_tag(kSpecialNumberTag, *name);
    write_real(next(), number);
    end_value();
  }

  void string(std::string_view text) override {
    if (text == kViewType) begin_view_if_type();
    if (open_views_ > 0) views_.string(text);
    write_json_string(next(), text);
    end_value();
  }

  void bytes(std::string_view data) override {
    if (open_views_ > 0) views_.bytes(data);
    write_tag(kBytesTag, base64url_encode(data));
  }

  void begin_array(std::size_t size) override {
    if (open_views_ > 0) views_.begin_array(size);
    begin_container('[');
  }

  void end_array() override {
    if (open_views_ > 0) views_.end_array();
    draft_.text().put(']');
    open_.pop_back();
    end_value();
  }

  void begin_object(std::size_t size) override {
    if (open_views_ > 0) views_.begin_object(size);
    begin_container('{');
  }

  void key(std::string_view name) override {
    if (open_views_ > 0) views_.key(name);
    if (!open_members().empty()) members_.back().text.end = draft_.size();
    Output& text = next();
    members_.push_back({std::string(name), {draft_.size()}});
    write_json_string(text, name);
    text.put(':');
  }

  void end_object() override {
    if (open_views_ > 0) views_.end_object();
    if (!open_members().empty()) members_.back().text.end = draft_.size();
    draft_.text().put('}');
    const Extent object{open_.back().begin, draft_.size()};
    if (!open_.back().may_be_view || !end_view(object)) revise_plain(object);
    members_.resize(open_.back().members_before);
    open_.pop_back();
    end_value();
  }

 private:
  struct Open {
    std::size_t begin = 0;
    bool is_array = false;
    std::size_t members_before = 0;
    std::size_t tags_before = 0;
    bool may_be_view = false;
  };

  struct DraftedMember {
    std::string key;
    Extent text;

    // Where its key needs no escapes.
    Extent value() const { return {text.begin + key.size() + std::string_view(R"("":)").size(), text.end}; }
  };

  // The draft, ready for the next value or key.
  Output& next() {
    if (std::exchange(after_value_, false)) draft_.text().put(',');
    return draft_.text();
  }

  void end_value() {
    after_value_ = true;
    out_.check_room(draft_.size() - std::min(surplus_, draft_.size()));
    if (!open_.empty()) return;
    out_.put(kPrefix);
    draft_.finish(out_);
  }

  void write_tag(std::string_view tag, std::string_view state) {
    Output& text = next();
    for (const std::string_view piece : {{"{\"/"}, tag, {"\":\""}, state, {"\"}"}}) text.put(piece);
    ++tags_;
    end_value();
  }

  void begin_container(char bracket) {
    Output& text = next();
    open_.push_back({draft_.size(), bracket == '[', members_.size(), tags_});
    text.put(bracket);
  }

  std::span<DraftedMember> open_members() { return std::span(members_).subspan(open_.back().members_before); }

  // A view is a user's Object, so it comes in key order, with its `$type` first.
  void begin_view_if_type() {
    if (open_.empty() || open_members().size() != 1 || members_.back().key != kViewTypeKey) return;
    open_.back().may_be_view = true;
    surplus_ += kViewSurplus;
    if (open_views_++ > 0) return;
    views_.begin_object(0);
    views_.key(kViewTypeKey);
  }

  // Returns whether the object becomes a tag.
  bool end_view(Extent object) {
    surplus_ -= kViewSurplus;
    const bool is_hole = is_hole_view(views_.last());
    const bool is_tag = is_hole ? is_place_for_hole(object) : is_faithful_view(views_.last());
    if (--open_views_ == 0) views_.take();
    if (!is_tag) return false;
    if (is_hole) last_hole_end_ = object.end;
    const auto value_at = [&](std::string_view key) {
      return std::ranges::find(open_members(), key, &DraftedMember::key)->value();
    };
    const Extent quoted_name = value_at(kTagKey);
    const Extent state = value_at(kStateKey);
    draft_.revise(object, Revision::Tag,
                  std::array{Extent{quoted_name.begin + 1, quoted_name.end - 1}, state});
    surplus_ += object.size() - quoted_name.size() - state.size() - std::string_view("{/:}").size();
    ++tags_;
    return true;
  }

  // Right behind another, a hole would be read as part of it.
  bool is_place_for_hole(Extent object) const {
    return open_.size() > 1 && open_[open_.size() - 2].is_array && last_hole_end_ != object.begin - 1;
  }

  void revise_plain(Extent object) {
    const std::span<DraftedMember> members = open_members();
    const auto has_slash = [](const DraftedMember& member) { return member.key.starts_with('/'); };
    const Revision escape = tags_ == open_.back().tags_before ? Revision::Quote : Revision::Escape;
    const Revision revision = std::ranges::any_of(members, has_slash) ? escape : Revision::Reorder;
    if (!std::ranges::is_sorted(members, {}, &DraftedMember::key)) {
      std::ranges::sort(members, {}, &DraftedMember::key);
      std::vector<Extent> parts(members.size());
      std::ranges::transform(members, parts.begin(), &DraftedMember::text);
      draft_.revise(object, revision, parts);
    } else if (revision != Revision::Reorder) {
      draft_.revise(object, revision, std::array{Extent{object.begin + 1, object.end - 1}});
    }
  }

  Output out_;
  Draft draft_;
  bool after_value_ = false;
  std::vector<Open> open_;
  // Those of all the open objects.
  std::vector<DraftedMember> members_;
  // How many have been drafted. A subtree that adds none is literal.
  std::size_t tags_ = 0;
  std::optional<std::size_t> last_hole_end_;
  // The most by which revising can shorten the draft.
  std::size_t surplus_ = 0;
  // What may be a view is also built as a Value, to be judged at its end.
  ValueBuilder views_;
  std::size_t open_views_ = 0;
};

}  // namespace

std::unique_ptr<ValueWriter> message_writer(std::string& out, std::size_t max_bytes) {
  return std::make_unique<Writer>(out, max_bytes);
}

}  // namespace strata::protocol::fabric
