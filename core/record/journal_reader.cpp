#include "core/record/journal_reader.hpp"

namespace strata {

const storage::Change* JournalReader::front() {
  while (next_ == page_.size()) {
    if (levels_.empty()) return nullptr;
    const TxnId end = std::min(upto_, levels_.back().upto);
    if (read_through_ >= end) {
      levels_.pop_back();
      continue;
    }
    storage::ChangePage page = store_.changes(space(), read_through_, end);
    read_through_ = page.through;
    page_ = std::move(page.changes);
    next_ = 0;
  }
  return &page_[next_];
}

}  // namespace strata
