#include "core/txn/transaction.hpp"

#include <fmt/core.h>

#include "base/assert.hpp"
#include "core/model/error.hpp"
#include "core/model/growth.hpp"
#include "core/txn/txn_manager.hpp"
#include "storage/cursor.hpp"

namespace strata {

void require_known_time(const RequestContext& context, const storage::Store& store, TxnId last_known,
                        Timestamp time) {
  if (context.is_follower_read && time > store.timestamp_of(last_known))
    throw RestartRequest{RestartRequest::On::Leader};
}

Transaction::Transaction(TxnManager& manager, Mode mode, TxnId snapshot, RequestContext& context,
                         std::optional<Timestamp> now)
    : manager_(manager),
      tables_(manager.tables()),
      context_(&context),
      mode_(mode),
      snapshot_(snapshot),
      present_(snapshot),
      now_(now) {
  if (mode != Mode::Open) return;
  reads_.emplace(snapshot);
  now_ = manager.time_of_snapshot(snapshot);
}

Transaction Transaction::view_of(Run run, TxnId version) const {
  Transaction view(manager_, Mode::ReadOnly, version, *context_, now());
  view.present_ = present_;
  view.enter(std::move(run));
  return view;
}

void Transaction::look_back(TxnId version, std::optional<Timestamp> time, PastRead& past) {
  STRATA_ASSERT(mode_ == Mode::ReadOnly && version <= snapshot_);
  snapshot_ = version;
  now_ = time;
  past_ = &past;
}

Timestamp Transaction::now() const {
  if (!now_) now_ = past_ ? store().timestamp_of(snapshot_) : manager_.time_of_snapshot(snapshot_);
  return *now_;
}

bool Transaction::has_expired(const storage::Record& record) const {
  if (record.expires_at() == storage::kNever) return false;
  // By how much the leader's clock may be ahead, in microseconds.
  constexpr Timestamp kClockMargin = 1'000'000;
  if (!past_ && record.expires_at() <= now() + kClockMargin)
    require_known_time(*context_, store(), snapshot_, record.expires_at());
  return record.expires_at() <= now();
}

const Limits& Transaction::limits() const { return manager_.limits(); }

const storage::Store& Transaction::store() const { return manager_.store(); }

RecordRef Transaction::get(Table table, std::string_view key) {
  RecordRef record = latest(table, key);
  return is_live(record) ? std::move(record) : RecordRef();
}

RecordRef Transaction::peek(Table table, std::string_view key) {
  RecordRef record = find(table, key);
  return is_live(record) ? std::move(record) : RecordRef();
}

RecordRef Transaction::latest(Table table, std::string_view key) {
  if (reads_ && !own_write(table, key)) note_read(table, key);
  return find(table, key);
}

RecordRef Transaction::find(Table table, std::string_view key) {
  RecordRef record = own_write(table, key);
  if (!record) {
    record = committed(table, key, storage::kNewest);
    if (past_) past_->note_key(tables_[table], key, record);
  }
  budget().spend(InlineBudget::kRow + (record ? record->payload().size() : 0));
  return record;
}

bool Transaction::is_live(const RecordRef& record) {
  if (!holds_value(record) || has_expired(*record)) return false;
  if (reads_ && record->version() != own_version()) reads_->add_expiry(record->expires_at());
  return true;
}

RecordRef Transaction::committed(Table table, std::string_view key, TxnId newest) const {
  return fetch(table, key, std::min(newest, upto(table)));
}

RecordRef Transaction::newest_committed(Table table, std::string_view key) const {
  return fetch(table, key, storage::kNewest);
}

RecordRef Transaction::fetch(Table table, std::string_view key, TxnId version) const {
  return store().get({space(table), key, version}, lineage(table), [&] { expect_seeks(table); });
}

void Transaction::expect_seeks(Table table) const {
  budget().spend(InlineBudget::kSeek * (1 + lineage(table).size()));
}

RecordRef Transaction::own_write(Table table, std::string_view key) const {
  return writes_.find(space(table), key);
}

std::vector<RecordRef> Transaction::own_writes(Table table, const storage::KeyRange& range) const {
  std::vector<RecordRef> found;
  for (RecordRef next = writes_.first_from(space(table), range.from); next && range.contains(next->key());
       next = writes_.first_from(space(table), storage::KeyRange::successor(next->key()))) {
    found.push_back(next);
  }
  return found;
}

void Transaction::scan(Table table, const storage::KeyRange& range, Visitor visit) {
  if (past_) past_->note_scan(tables_[table]);
  expect_seeks(table);
  storage::LineageCursor cursor(store(), space(table), range, upto(table), lineage(table));
  const auto own_from = [&](std::string_view from) {
    RecordRef record = writes_.first_from(space(table), from);
    return record && range.contains(record->key()) ? record : RecordRef();
  };
  RecordRef stored = cursor.next();
  RecordRef own = own_from(range.from);
  try {
    while (stored || own) {
      const int order = !own ? -1 : !stored ? 1 : stored->key().compare(own->key());
      const RecordRef& record = order < 0 ? stored : own;
      budget().spend(InlineBudget::kRow + record->payload().size());
      if (is_live(record) && !visit(record)) {
        return depend_on(table, {range.from, storage::KeyRange::successor(record->key())});
      }
      if (order <= 0) stored = cursor.next();
      if (order >= 0) own = own_from(storage::KeyRange::successor(own->key()));
    }
  } catch (const Error&) {
    depend_on(table, range);
    throw;
  }
  depend_on(table, range);
}

bool Transaction::has_any(Table table, const storage::KeyRange& range) {
  bool found = false;
  scan(table, range, [&](const RecordRef& /*record*/) {
    found = true;
    return false;
  });
  return found;
}

void Transaction::versions(Table table, std::string_view key, TxnId newest, Visitor visit) {
  if (reads_) note_read(table, key);
  expect_seeks(table);
  const auto charged = [&](const RecordRef& record) {
    budget().spend(InlineBudget::kRow + record->payload().size());
    return visit(record);
  };
  store().versions({space(table), key, std::min(newest, upto(table))}, charged, lineage(table));
}

void Transaction::depend_on(Table table, const storage::KeyRange& range) {
  if (!reads_) return;
  expect_read(range.from.size() + (range.to ? range.to->size() : 0));
  reads_->add(space(table), range);
}

void Transaction::note_read(Table table, std::string_view key) {
  expect_read(key.size());
  reads_->add(space(table), key);
}

// A read that is refused here reveals nothing, so the commit need not depend on it.
void Transaction::expect_read(std::size_t key_bytes) const {
  expect_growth(ReadSet::footprint_of(key_bytes));
  if (check_footprint_) (*check_footprint_)(footprint() + ReadSet::footprint_of(key_bytes));
}

void Transaction::require_writable() const {
  if (mode_ == Mode::ReadOnly) throw Error(reason::not_in_txn, "a read cannot write; use Session::write");
  if (run_.closed) {
    throw Error(reason::run_closed, "the run is closed, so it can be read but not written",
                {{"run_id", run_.record->key()}});
  }
}

void Transaction::put(Table table, std::string_view key, std::string_view payload, Timestamp expires_at,
                      const Value* value) {
  STRATA_ASSERT(tables_.is_declared(table));
  write({tables_[table], key, {storage::Kind::Value, payload, expires_at}, value});
}

void Transaction::erase(Table table, std::string_view key) {
  STRATA_ASSERT(tables_.is_declared(table));
  write({tables_[table], key, {storage::Kind::Deletion}});
}

void Transaction::write(Write write) {
  STRATA_ASSERT(mode_ != Mode::Sequenced || manager_.holds_commit_lock());
  budget().spend(InlineBudget::kRow);
  for (const WriteHook* hook : tables_.hooks_of(write.spec.table)) hook->on_write(*this, write);
  STRATA_ASSERT(write.spec.can_expire || write.content.expires_at == storage::kNever);
  expect_growth(sizeof(storage::Record) + write.key.size() + write.content.payload.size());
  writes_.put(
      storage::Record::make(space(write.spec.table), write.key, write.content, {own_version(), now()}));
  if (const std::size_t limit = limits().commit_bytes; writes_.bytes() > limit) {
    throw Error(reason::value_too_large,
                fmt::format("one commit may write {} bytes and this one would write more; split it", limit),
                {{"limit", limit}, {"actual", writes_.bytes()}});
  }
  if (check_footprint_) (*check_footprint_)(footprint());
}

void Transaction::order(const storage::Erasures& erasures) {
  STRATA_ASSERT(mode_ == Mode::Sequenced);
  if (!erasures.empty()) writes_.put(erasures.to_record());
}

void Transaction::adopt(Transaction& open) {
  STRATA_ASSERT(mode_ == Mode::Sequenced && open.mode_ == Mode::Open && open.snapshot_ <= snapshot_);
  STRATA_ASSERT(manager_.holds_commit_lock());
  open.reads().check_expiries(now());
  open.reads().check_ranges(store(), snapshot_);
  open.reads().check_keys(store(), snapshot_);
  for (RecordRef& record : open.take_writes()) adopt_write(open, std::move(record));
}

void Transaction::adopt_write(const Transaction& open, RecordRef record) {
  Write write{tables_[table_of(*record)], record->key(), record->content()};
  for (const WriteHook* hook : tables_.hooks_of(write.spec.table)) hook->on_adopt(*this, open, write);
  const storage::Content& content = write.content;
  const bool is_unchanged = content.expires_at == record->expires_at() && content.kind == record->kind() &&
                            content.payload.data() == record->payload().data() &&
                            content.payload.size() == record->payload().size();
  writes_.put(is_unchanged ? std::move(record) : storage::Record::make(record->space(), write.key, content));
}

void Transaction::charge(std::size_t bytes) {
  charged_ += bytes;
  if (const std::size_t limit = limits().result_bytes; charged_ > limit) {
    throw Error(reason::result_too_large,
                fmt::format("the result would be over {} bytes; ask for less at a time", limit),
                {{"limit", limit}});
  }
  expect_growth(bytes);
}

void Transaction::put_piece(std::string_view member, std::size_t offset, std::string_view data) {
  constexpr std::size_t kEntryBytes = 128;
  const std::size_t added = data.size() + (pieces_.contains(member) ? 0 : kEntryBytes + member.size());
  expect_growth(added);
  if (check_footprint_) (*check_footprint_)(footprint() + added);
  std::string& held = pieces_[std::string(member)];
  // What is replaced stays counted, since the string keeps its room.
  held.replace(offset, std::string::npos, data);
  piece_bytes_ += added;
}

void Transaction::drop_pieces() {
  pieces_.clear();
  piece_bytes_ = 0;
}

void Transaction::step(Work op) {
  STRATA_ASSERT(mode_ == Mode::Open);
  charged_ = 0;
  writes_.set_savepoint();
  try {
    op(*this);
  } catch (...) {
    writes_.roll_back_to_savepoint();
    writes_.set_savepoint();
    throw;
  }
  // This lets go of the records that the op replaced.
  writes_.set_savepoint();
}

}  // namespace strata
