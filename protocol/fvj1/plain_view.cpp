#include "protocol/fvj1/plain_view.hpp"

#include <utility>

#include "protocol/fvj1/scalars.hpp"
#include "protocol/fvj1/tags.hpp"

namespace strata::protocol::fabric {
namespace {

constexpr std::size_t kViewMembers = 3;

}  // namespace

ValueBuilder& PlainView::next() {
  if (holes_ == 0 && waiting_tag_.empty()) return into_;
  into_.begin_object(kViewMembers);
  into_.member(kViewTypeKey, kViewType);
  into_.key(kStateKey);
  waiting_tag_.clear();
  if (holes_ > 0) {
    into_.integer(std::exchange(holes_, 0));
    end_view(kHoleTag);
  }
  return into_;
}

void PlainView::string(std::string_view text) {
  const std::optional<Value> scalar = waiting_tag_.empty() ? std::nullopt : scalar_of(waiting_tag_, text);
  if (!scalar) return next().string(text);
  waiting_tag_.clear();
  tag_was_scalar_ = true;
  into_.value(*scalar);
}

void PlainView::begin_tag(std::string_view tag) {
  next();
  waiting_tag_ = tag;
}

void PlainView::end_tag(std::string_view tag) {
  if (std::exchange(tag_was_scalar_, false)) return;
  if (!settle_state(tag, into_.last())) into_.member(kProblemKey, true);
  end_view(tag);
}

bool PlainView::add_holes(std::int64_t count) {
  holes_ += count;
  return is_safe(holes_);
}

void PlainView::end_view(std::string_view tag) {
  into_.member(kTagKey, tag);
  into_.end_object();
}

}  // namespace strata::protocol::fabric
