// Feeds a ValueBuilder the plain view of fvj1's tags and holes, so that its limits count just that. One
// thread at a time.
#pragma once

#include <string>
#include <string_view>

#include "core/model/value_builder.hpp"

namespace strata::protocol::fabric {

class PlainView {
 public:
  explicit PlainView(ValueBuilder& into) : into_(into) {}

  // The builder, ready for any piece but a String.
  ValueBuilder& next();
  void string(std::string_view text);

  // A tag's state comes between these two.
  void begin_tag(std::string_view tag);
  void end_tag(std::string_view tag);

  // They join any just before them. False if the run would then be too long to count.
  bool add_holes(std::int64_t count);

 private:
  void end_view(std::string_view tag);

  ValueBuilder& into_;
  // Two things wait for the next piece: a run of holes, which may grow, and a tag, which may be a scalar.
  std::int64_t holes_ = 0;
  std::string waiting_tag_;
  bool tag_was_scalar_ = false;
};

}  // namespace strata::protocol::fabric
