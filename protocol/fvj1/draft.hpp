// A value's text before it is canonical. Only an object's end shows how it must be written, so each is
// drafted as plain JSON, and those that need more are revised in one last pass. One thread at a time.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "protocol/output.hpp"

namespace strata::protocol::fabric {

// A part of the draft.
struct Extent {
  std::size_t begin = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - begin; }
};

enum class Revision : std::uint8_t {
  Reorder,  // its parts are members, or runs of them
  Quote,    // the same, in a /quote unless it is within one already
  Escape,   // the same, in an /object
  Tag,      // its parts are a tag's name and its state
};

class Draft {
 public:
  Draft() = default;
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;

  Output& text() { return output_; }
  std::size_t size() const { return text_.size(); }

  void revise(Extent object, Revision revision, std::span<const Extent> parts);
  void finish(Output& out);

 private:
  struct Edit {
    Extent object;
    Revision revision;
    // Its place in `parts_`.
    Extent parts;
  };

  void copy(Extent extent, bool is_quoted, Output& out) const;
  void apply(const Edit& edit, bool is_quoted, Output& out) const;

  std::string text_;
  Output output_{text_, text_.max_size()};
  std::vector<Edit> edits_;
  std::vector<Extent> parts_;
};

}  // namespace strata::protocol::fabric
