// The record layer under all six primitives: one run as of one commit, with the transaction's own writes on
// top. A single op is a transaction of one step. One thread at a time.
//
// A transaction that holds the sequencer reads the newest commit and cannot conflict. An open one reads its
// snapshot, keeps a ReadSet, and is validated when it commits.
#pragma once

#include <absl/functional/function_ref.h>

#include <optional>

#include "core/options.hpp"
#include "core/record/read_set.hpp"
#include "core/record/run.hpp"
#include "core/record/write_set.hpp"

namespace strata {

class Engine;

class Transaction {
 public:
  enum class Mode : std::uint8_t { ReadOnly, Sequenced, Open };
  // Returns whether to go on.
  using Visitor = absl::FunctionRef<bool(const RecordRef&)>;

  // A Sequenced transaction commits at `now`.
  Transaction(const Engine& engine, Mode mode, TxnId snapshot, Timestamp now);

  void enter(Run run) { run_ = std::move(run); }
  const Run& run() const { return run_; }
  const Limits& limits() const;
  const storage::Store& store() const;
  TxnId snapshot() const { return snapshot_; }
  Timestamp now() const { return now_; }
  // The TxnId that its writes show: the real one where that is known already, else 0.
  TxnId own_version() const { return mode_ == Mode::Sequenced ? snapshot_ + 1 : 0; }

  // The key's value; null if it is missing.
  RecordRef get(Table table, std::string_view key);
  // The same, without the commit depending on it.
  RecordRef peek(Table table, std::string_view key) const;
  // The key's newest committed record up to an earlier commit, which may be a deletion.
  RecordRef committed(Table table, std::string_view key, TxnId upto) const;
  // What this transaction itself wrote there last, which may be a deletion; or null.
  RecordRef own_write(Table table, std::string_view key) const;
  // Visits the values in a range, in key order. The visitor must not write.
  void scan(Table table, const storage::KeyRange& range, Visitor visit);
  // Visits the key's committed records from `upto` down, deletions included.
  void versions(Table table, std::string_view key, TxnId upto, Visitor visit);
  // Makes the commit depend on a range as if it had been scanned.
  void depend_on(Table table, const storage::KeyRange& range);

  // Every write op starts with this, so that it is refused even where it would change nothing.
  void require_writable() const;
  void put(Table table, std::string_view key, std::string_view payload);
  void erase(Table table, std::string_view key, std::string_view payload = {});
  bool has_writes() const { return !writes_.empty(); }

  // Counts bytes gathered for a result, and throws `result_too_large` before they take too much memory.
  void charge(std::size_t bytes);

  // Runs one op of an open transaction. If it throws, what it wrote is undone; what it read still counts.
  void step(Work op);
  ReadSet& reads() { return reads_.value(); }
  std::vector<RecordRef> take_writes() { return writes_.take(); }

 private:
  storage::Space space(Table table) const { return space_of(run_.branch, table); }
  void write(Table table, std::string_view key, const storage::Content& content);

  const Engine& engine_;
  Mode mode_;
  TxnId snapshot_;
  Timestamp now_;
  Run run_;
  WriteSet writes_;
  std::optional<ReadSet> reads_;
  std::size_t charged_ = 0;
};

}  // namespace strata
