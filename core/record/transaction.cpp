#include "core/record/transaction.hpp"

#include <fmt/core.h>

#include "core/model/error.hpp"
#include "core/record/engine.hpp"
#include "storage/cursor.hpp"

namespace strata {
namespace {

bool holds_value(const RecordRef& record) { return record && record->kind() == storage::Kind::Value; }

}  // namespace

Transaction::Transaction(const Engine& engine, Mode mode, TxnId snapshot, Timestamp now)
    : engine_(engine), mode_(mode), snapshot_(snapshot), now_(now) {
  if (mode == Mode::Open) reads_.emplace(snapshot);
}

const Limits& Transaction::limits() const { return engine_.limits(); }

const storage::Store& Transaction::store() const { return engine_.store(); }

RecordRef Transaction::get(Table table, std::string_view key) {
  if (reads_ && !own_write(table, key)) reads_->add(space(table), key);
  return peek(table, key);
}

RecordRef Transaction::peek(Table table, std::string_view key) const {
  RecordRef record = own_write(table, key);
  if (!record) record = committed(table, key, snapshot_);
  return holds_value(record) ? std::move(record) : RecordRef();
}

RecordRef Transaction::committed(Table table, std::string_view key, TxnId upto) const {
  return store().get({space(table), key, std::min(upto, snapshot_)});
}

RecordRef Transaction::own_write(Table table, std::string_view key) const {
  return writes_.find(space(table), key);
}

void Transaction::scan(Table table, const storage::KeyRange& range, Visitor visit) {
  storage::Cursor cursor(store(), space(table), range, snapshot_);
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
      if (holds_value(record) && !visit(record)) {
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

void Transaction::versions(Table table, std::string_view key, TxnId upto, Visitor visit) {
  if (reads_) reads_->add(space(table), key);
  store().versions({space(table), key, std::min(upto, snapshot_)}, visit);
}

void Transaction::depend_on(Table table, const storage::KeyRange& range) {
  if (reads_) reads_->add(space(table), range);
}

void Transaction::require_writable() const {
  if (mode_ == Mode::ReadOnly) throw Error(reason::not_in_txn, "a read cannot write; use Session::write");
  if (run_.closed) {
    throw Error(reason::run_closed, "the run is closed, so it can be read but not written",
                {{"run_id", run_.record->key()}});
  }
}

void Transaction::put(Table table, std::string_view key, std::string_view payload) {
  write(table, key, {storage::Kind::Value, payload});
}

void Transaction::erase(Table table, std::string_view key, std::string_view payload) {
  write(table, key, {storage::Kind::Deletion, payload});
}

void Transaction::write(Table table, std::string_view key, const storage::Content& content) {
  writes_.put(storage::Record::make(space(table), key, content, {own_version(), now_}));
  if (const std::size_t limit = limits().commit_bytes; writes_.bytes() > limit) {
    throw Error(reason::value_too_large,
                fmt::format("one commit may write {} bytes and this one would write more; split it", limit),
                {{"limit", limit}, {"actual", writes_.bytes()}});
  }
}

void Transaction::charge(std::size_t bytes) {
  if (const std::size_t limit = limits().result_bytes; (charged_ += bytes) > limit) {
    throw Error(reason::result_too_large,
                fmt::format("the result would be over {} bytes; ask for less at a time", limit),
                {{"limit", limit}});
  }
}

void Transaction::step(Work op) {
  charged_ = 0;
  writes_.set_savepoint();
  try {
    op(*this);
  } catch (...) {
    writes_.roll_back_to_savepoint();
    throw;
  }
}

}  // namespace strata
