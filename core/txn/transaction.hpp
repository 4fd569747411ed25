// What every primitive reads and writes through: one run as of one commit, with the transaction's own writes
// on top. A single op is a transaction of one step. One thread at a time.
//
// A transaction that holds the commit lock reads the newest commit and cannot conflict. An open one reads its
// snapshot, keeps a ReadSet, and is validated when it commits.
#pragma once

#include <absl/functional/function_ref.h>

#include <map>
#include <optional>

#include "core/context/request_context.hpp"
#include "core/extension/table_set.hpp"
#include "core/options.hpp"
#include "core/txn/past_read.hpp"
#include "core/txn/read_set.hpp"
#include "core/txn/run.hpp"
#include "core/txn/write_set.hpp"
#include "storage/versions/erasures.hpp"

namespace strata {

class TxnManager;

class Transaction {
 public:
  enum class Mode : std::uint8_t { ReadOnly, Sequenced, Open };
  // Returns whether to go on.
  using Visitor = absl::FunctionRef<bool(const RecordRef&)>;

  // A Sequenced transaction commits at `now`. Any other finds its time when it first needs it.
  Transaction(TxnManager& manager, Mode mode, TxnId snapshot,
              RequestContext& context = RequestContext::unrestricted(), std::optional<Timestamp> now = {});
  // A reader of any run as of a commit that is kept whole, at the time of this transaction.
  Transaction view_of(Run run, TxnId version) const;

  // Returns the run that it was in.
  Run enter(Run run) { return std::exchange(run_, std::move(run)); }
  // From now on the run's data is read as it was then, and what is read is noted in `past`.
  void look_back(TxnId version, std::optional<Timestamp> time, PastRead& past);
  // Null unless it looks back.
  PastRead* past() const { return past_; }

  TxnManager& manager() const { return manager_; }
  const TableSet& tables() const { return tables_; }
  InlineBudget& budget() const { return context_->budget; }
  // An open transaction outlives its requests, so each step brings a context of its own.
  void set_context(RequestContext& context) { context_ = &context; }
  Mode mode() const { return mode_; }
  const Run& run() const { return run_; }
  const Limits& limits() const;
  const storage::Store& store() const;
  TxnId snapshot() const { return snapshot_; }
  // The time at which it judges expiry.
  Timestamp now() const;
  bool has_expired(const storage::Record& record) const;
  // The TxnId that its writes show: the real one where that is known already, else 0.
  TxnId own_version() const { return mode_ == Mode::Sequenced ? snapshot_ + 1 : 0; }

  // The key's value; null if it is missing or has expired.
  RecordRef get(Table table, std::string_view key);
  // The same, without the commit depending on it.
  RecordRef peek(Table table, std::string_view key);
  // As get(), but also a deletion or a value that has expired.
  RecordRef latest(Table table, std::string_view key);
  // The key's newest committed record up to an earlier commit, which may be a deletion or a gap.
  RecordRef committed(Table table, std::string_view key, TxnId newest) const;
  // The same, whatever its snapshot.
  RecordRef newest_committed(Table table, std::string_view key) const;
  // What this transaction itself wrote there last, which may be a deletion; or null.
  RecordRef own_write(Table table, std::string_view key) const;
  std::vector<RecordRef> own_writes(Table table, const storage::KeyRange& range) const;
  // Visits the values in a range, in key order. The visitor must not write.
  void scan(Table table, const storage::KeyRange& range, Visitor visit);
  bool has_any(Table table, const storage::KeyRange& range);
  // Visits the key's committed records from `newest` down, deletions and gaps included.
  void versions(Table table, std::string_view key, TxnId newest, Visitor visit);
  // Makes the commit depend on a range as if it had been scanned.
  void depend_on(Table table, const storage::KeyRange& range);

  // What users' data must fit, beside any binding; or null.
  const Type* required_type() const { return required_type_; }
  void require_type(const Type* type) { required_type_ = type; }

  // Every write op starts with this, so that it is refused even where it would change nothing.
  void require_writable() const;
  // Every record goes in through these two, which run its table's write hooks. `value` is the payload's data,
  // if that is at hand, and spares a hook from decoding it.
  void put(Table table, std::string_view key, std::string_view payload,
           Timestamp expires_at = storage::kNever, const Value* value = nullptr);
  void erase(Table table, std::string_view key);
  // Has the commit erase old versions from the store.
  void order(const storage::Erasures& erasures);
  // The expiries that an open transaction writes are times, and do not count from its commit.
  void fix_expiries() { has_fixed_expiries_ = true; }
  bool has_fixed_expiries() const { return has_fixed_expiries_; }
  bool has_writes() const { return !writes_.empty(); }

  // Counts bytes gathered for a result, and throws `result_too_large` before they take too much memory.
  void charge(std::size_t bytes);

  // The members of an imported record that is too large for one request, in MessagePack, as far as they have
  // come. No failed step takes them back.
  using Pieces = std::map<std::string, std::string, std::less<>>;
  const Pieces& pieces() const { return pieces_; }
  // Replaces what the member has from `offset` on, which must not be past its end.
  void put_piece(std::string_view member, std::size_t offset, std::string_view data);
  void drop_pieces();

  // Runs one op of an open transaction. If it throws, what it wrote is undone; what it read still counts.
  void step(Work op);
  // About the memory that an open transaction's reads and writes take.
  std::size_t footprint() const {
    return writes_.footprint() + piece_bytes_ + (reads_ ? reads_->footprint() : 0);
  }
  // `check` is told each footprint that it is about to have, and may throw. It must outlive this.
  void bound_by(const std::function<void(std::size_t)>& check) { check_footprint_ = &check; }
  ReadSet& reads() { return reads_.value(); }
  // Takes over the writes of an open transaction, to commit them. Throws `conflict` if it cannot.
  void adopt(Transaction& open);
  std::vector<RecordRef> take_writes() { return writes_.take(); }

 private:
  storage::Space space(Table table) const { return space_of(run_.branch, table); }
  storage::Lineage lineage(Table table) const {
    return tables_[table].is_inherited ? run_.lineage : storage::Lineage();
  }
  TxnId upto(Table table) const { return tables_[table].is_inherited ? snapshot_ : present_; }
  RecordRef find(Table table, std::string_view key);
  RecordRef fetch(Table table, std::string_view key, TxnId version) const;
  void expect_seeks(Table table) const;
  bool is_live(const RecordRef& record);
  void note_read(Table table, std::string_view key);
  void expect_read(std::size_t key_bytes) const;
  void write(Write write);
  void adopt_write(const Transaction& open, RecordRef record);

  TxnManager& manager_;
  const TableSet& tables_;
  RequestContext* context_;
  Mode mode_;
  TxnId snapshot_;
  // Differs from the snapshot while it looks back.
  TxnId present_;
  mutable std::optional<Timestamp> now_;
  PastRead* past_ = nullptr;
  const Type* required_type_ = nullptr;
  Run run_;
  WriteSet writes_;
  std::optional<ReadSet> reads_;
  Pieces pieces_;
  std::size_t piece_bytes_ = 0;
  std::size_t charged_ = 0;
  bool has_fixed_expiries_ = false;
  const std::function<void(std::size_t)>* check_footprint_ = nullptr;
};

// Restarts a follower's read on the leader if it turns on a time after this commit.
void require_known_time(const RequestContext& context, const storage::Store& store, TxnId last_known,
                        Timestamp time);

// Puts a transaction in another run for as long as this lives.
class ScopedRun {
 public:
  ScopedRun(Transaction& txn, Run run) : txn_(txn), home_(txn.enter(std::move(run))) {}
  // For a run's bookkeeping, its branch is enough.
  ScopedRun(Transaction& txn, std::uint64_t branch) : ScopedRun(txn, Run{.branch = branch}) {}
  ~ScopedRun() { txn_.enter(std::move(home_)); }
  ScopedRun(const ScopedRun&) = delete;
  ScopedRun& operator=(const ScopedRun&) = delete;

 private:
  Transaction& txn_;
  Run home_;
};

}  // namespace strata
