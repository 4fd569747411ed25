#include "storage/cursor.hpp"

namespace strata::storage {

Cursor::Cursor(const Store& store, Space space, KeyRange range, TxnId upto)
    : store_(store), space_(space), upto_(upto) {
  if (range.contains(range.from)) remaining_ = std::move(range);
}

RecordRef Cursor::next() {
  for (;;) {
    if (!next_flushed_ && flushed_) {
      next_flushed_ = flushed_->next();
      if (!next_flushed_) flushed_.reset();
    }
    if (next_recent_ < recent_.size()) {
      const int order = next_flushed_ ? recent_[next_recent_]->key().compare(next_flushed_->key()) : -1;
      if (order == 0) next_flushed_ = {};
      if (order <= 0) return std::move(recent_[next_recent_++]);
    }
    if (next_flushed_ || !remaining_) return std::exchange(next_flushed_, {});
    begin_page();
  }
}

void Cursor::begin_page() {
  KeyRange stretch = *std::exchange(remaining_, std::nullopt);
  // The memtable is read first: what has left it by then is in the version store.
  recent_.clear();
  if (upto_ > store_.flushed()) recent_ = store_.memtable_.first_in(space_, stretch, upto_);
  next_recent_ = 0;
  if (recent_.size() == MemTable::kPage) {
    const std::string boundary = KeyRange::successor(recent_.back()->key());
    if (stretch.contains(boundary)) remaining_ = {boundary, std::exchange(stretch.to, boundary)};
  }
  flushed_.emplace(store_.version_store_, space_, stretch, upto_);
}

LineageCursor::LineageCursor(const Store& store, Space space, const KeyRange& range, TxnId upto,
                             Lineage lineage)
    : own_(store, space, range, upto) {
  if (lineage.empty()) return;
  const Place parent = place_in(lineage.front(), {space, {}, upto});
  older_ = std::make_unique<LineageCursor>(store, parent.space, range, parent.version, lineage.subspan(1));
  next_own_ = own_.next();
  next_older_ = older_->next();
}

RecordRef LineageCursor::next() {
  if (!older_) return own_.next();
  const int order = !next_older_ ? -1 : !next_own_ ? 1 : next_own_->key().compare(next_older_->key());
  if (order > 0) return std::exchange(next_older_, older_->next());
  if (order == 0) next_older_ = older_->next();
  return std::exchange(next_own_, own_.next());
}

}  // namespace strata::storage
