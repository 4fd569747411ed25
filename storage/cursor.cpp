#include "storage/cursor.hpp"

namespace strata::storage {

Cursor::Cursor(const Store& store, Space space, KeyRange range, Version upto)
    : store_(store), space_(space), upto_(upto) {
  if (range.contains(range.from)) remaining_ = std::move(range);
}

RecordRef Cursor::next() {
  for (;;) {
    if (!next_indexed_ && indexed_) {
      next_indexed_ = indexed_->next();
      if (!next_indexed_) indexed_.reset();
    }
    if (next_recent_ < recent_.size()) {
      const int order = next_indexed_ ? recent_[next_recent_]->key().compare(next_indexed_->key()) : -1;
      if (order == 0) next_indexed_ = {};
      if (order <= 0) return std::move(recent_[next_recent_++]);
    }
    if (next_indexed_ || !remaining_) return std::exchange(next_indexed_, {});
    begin_stretch();
  }
}

void Cursor::begin_stretch() {
  KeyRange stretch = *std::exchange(remaining_, std::nullopt);
  // The overlay is read first: what has left it by then is in the index.
  recent_ = store_.overlay_.first_in(space_, stretch, upto_);
  next_recent_ = 0;
  if (recent_.size() == Overlay::kPage) {
    const std::string boundary = KeyRange::successor(recent_.back()->key());
    if (stretch.contains(boundary)) remaining_ = {boundary, std::exchange(stretch.to, boundary)};
  }
  indexed_.emplace(store_.index_, space_, stretch, upto_);
}

}  // namespace strata::storage
