#include "core/txn/journal_reader.hpp"

#include <algorithm>

namespace strata {

const storage::Change* JournalReader::front() {
  while (next_ == page_.size()) {
    while (wanted_ && !wanted_->empty() && wanted_->back() <= read_through_) wanted_->pop_back();
    if (levels_.empty() || (wanted_ && wanted_->empty())) return nullptr;
    const TxnId after = wanted_ ? wanted_->back() - 1 : read_through_;
    const TxnId end = std::min(upto_, levels_.back().upto);
    if (after >= end) {
      levels_.pop_back();
      continue;
    }
    storage::ChangePage page = store_.changes(space(), after, wanted_ ? after + 1 : end);
    read_through_ = page.through;
    page_ = std::move(page.changes);
    next_ = 0;
  }
  return &page_[next_];
}

void JournalReader::keep_to(std::vector<TxnId> commits, TxnId after) {
  commits.push_back(last_commit());
  std::ranges::sort(commits, std::greater());
  wanted_ = std::move(commits);
  read_through_ = after;
  page_.clear();
  next_ = 0;
}

TxnId JournalReader::last_commit() const {
  for (const storage::Ancestor& level : levels_) {
    const TxnId last = store_.last_change(space_of(level.branch, table_), std::min(upto_, level.upto));
    if (last != 0) return last;
  }
  return 0;
}

}  // namespace strata
