#include "core/txn/write_set.hpp"
#include "base/assert.hpp"

namespace strata {
namespace {

std::size_t bytes_written_by(const storage::RecordRef& record) {
  return record ? record->key().size() + record->payload().size() : 0;
}

}  // namespace

std::size_t WriteSet::footprint() const {
  constexpr std::size_t kPerRecord = 128;
  return bytes_ + records_.size() * kPerRecord;
}

storage::RecordRef WriteSet::find(storage::Space space, std::string_view key) const {
  const auto found = records_.find(storage::Place{space, key});
  return found == records_.end() ? storage::RecordRef() : *found;
}

storage::RecordRef WriteSet::first_from(storage::Space space, std::string_view from) const {
  const auto found = records_.lower_bound(storage::Place{space, from});
  return found == records_.end() || (*found)->space() != space ? storage::RecordRef() : *found;
}

void WriteSet::put(storage::RecordRef record) {
  storage::RecordRef replaced;
  if (const auto old = records_.find(record); old != records_.end()) {
    replaced = std::move(records_.extract(old).value());
  }
  bytes_ += bytes_written_by(record) - bytes_written_by(replaced);
  if (has_savepoint_) undo_.push_back({record, std::move(replaced)});
  records_.insert(std::move(record));
}

void WriteSet::set_savepoint() {
  has_savepoint_ = true;
  bytes_at_savepoint_ = bytes_;
  undo_ = std::vector<Undo>();
}

void WriteSet::roll_back_to_savepoint() {
  STRATA_ASSERT(has_savepoint_);
  for (; !undo_.empty(); undo_.pop_back()) {
    Undo& undo = undo_.back();
    records_.erase(undo.put);
    if (undo.replaced) records_.insert(std::move(undo.replaced));
  }
  bytes_ = bytes_at_savepoint_;
}

std::vector<storage::RecordRef> WriteSet::take() {
  std::vector<storage::RecordRef> taken;
  taken.reserve(records_.size());
  while (!records_.empty()) taken.push_back(std::move(records_.extract(records_.begin()).value()));
  bytes_ = 0;
  undo_.clear();
  return taken;
}

}  // namespace strata
