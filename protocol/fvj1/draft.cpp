#include "protocol/fvj1/draft.hpp"

#include <algorithm>
#include <utility>

namespace strata::protocol::fabric {

void Draft::revise(Extent object, Revision revision, std::span<const Extent> parts) {
  edits_.push_back({object, revision, {parts_.size(), parts_.size() + parts.size()}});
  parts_.insert(parts_.end(), parts.begin(), parts.end());
}

void Draft::finish(Output& out) {
  std::ranges::sort(edits_, {}, [](const Edit& edit) { return edit.object.begin; });
  copy({0, text_.size()}, false, out);
}

void Draft::copy(Extent extent, bool is_quoted, Output& out) const {
  const std::string_view text = text_;
  while (true) {
    const auto edit = std::ranges::lower_bound(edits_, extent.begin, {},
                                               [](const Edit& each) { return each.object.begin; });
    if (edit == edits_.end() || edit->object.begin >= extent.end) break;
    out.put(text.substr(extent.begin, edit->object.begin - extent.begin));
    apply(*edit, is_quoted, out);
    extent.begin = edit->object.end;
  }
  out.put(text.substr(extent.begin, extent.size()));
}

void Draft::apply(const Edit& edit, bool is_quoted, Output& out) const {
  const auto parts = std::span(parts_).subspan(edit.parts.begin, edit.parts.size());
  if (edit.revision == Revision::Tag) {
    out.put("{\"/");
    copy(parts[0], false, out);
    out.put("\":");
    copy(parts[1], false, out);
    return out.put('}');
  }
  const bool is_wrapped = edit.revision != Revision::Reorder && !is_quoted;
  if (is_wrapped) out.put(edit.revision == Revision::Quote ? R"({"/quote":)" : R"({"/object":)");
  char before = '{';
  for (const Extent part : parts) {
    out.put(std::exchange(before, ','));
    copy(part, is_quoted || edit.revision == Revision::Quote, out);
  }
  out.put(is_wrapped ? "}}" : "}");
}

}  // namespace strata::protocol::fabric
