#include "core/txn/past_read.hpp"

#include <algorithm>

#include "core/record/rules.hpp"
#include "core/txn/low_watermark.hpp"
#include "core/txn/pins.hpp"
#include "core/txn/restores.hpp"

namespace strata {
namespace {

using storage::Ancestor;

// A stream knows by itself what it has lost.
bool is_judged_here(const TableSpec& spec) { return spec.is_inherited && spec.trim != TrimRule::WithStream; }

bool is_kept_whole(Transaction& txn, const Ancestor& level) {
  const TxnId version = txn.snapshot();
  return version >= level.upto || version <= level.branch || is_pinned(txn, level.branch, version);
}

// The newest branch of the lineage in which the absence of a row proves nothing; or 0.
std::uint64_t doubtful_branch(Transaction& txn, Table table) {
  for (const Ancestor& level : levels_of(txn.run())) {
    if (txn.snapshot() < low_watermark_of(txn.store(), level.branch, table).whole_from &&
        !is_kept_whole(txn, level)) {
      return level.branch;
    }
  }
  return 0;
}

TxnId earliest_for_scan(const Transaction& txn, Table table) {
  TxnId earliest = 0;
  for (const Ancestor& level : levels_of(txn.run())) {
    earliest = std::max(earliest,
                        std::min(low_watermark_of(txn.store(), level.branch, table).whole_from, level.upto));
  }
  return earliest;
}

TxnId earliest_for_key(const Transaction& txn, Table table, std::string_view key) {
  for (const Ancestor& level : levels_of(txn.run())) {
    TxnId oldest = level.upto;
    bool has_gap = false;
    txn.budget().spend(InlineBudget::kSeek);
    txn.store().versions({space_of(level.branch, table), key, level.upto}, [&](const RecordRef& record) {
      txn.budget().spend(InlineBudget::kRow);
      has_gap = record->kind() == storage::Kind::Gap;
      if (!has_gap) oldest = record->version();
      return !has_gap;
    });
    const TxnId low_watermark = low_watermark_of(txn.store(), level.branch, table).whole_from;
    if (const TxnId earliest = has_gap ? oldest : std::min(oldest, low_watermark);
        earliest > level.branch + 1)
      return earliest;
  }
  return 0;
}

}  // namespace

void PastRead::note_key(const TableSpec& spec, std::string_view key, const RecordRef& found) {
  if (!is_judged_here(spec)) return;
  keys_.push_back({spec.table, std::string(key), found ? found->version() : 0,
                   found && found->kind() == storage::Kind::Gap});
}

void PastRead::note_scan(const TableSpec& spec) {
  if (is_judged_here(spec)) scanned_.insert(spec.table);
}

void PastRead::verify(Transaction& txn) const {
  std::map<Table, std::uint64_t> doubtful;
  const auto doubtful_in = [&](Table table) {
    if (!doubtful.contains(table)) doubtful[table] = doubtful_branch(txn, table);
    return doubtful[table];
  };
  // A record older than a branch was inherited, which is to say that no row was found in the branch.
  const auto is_unsure = [&](const Key& read) { return read.is_gap || read.found < doubtful_in(read.table); };
  if (gone_until_ == 0 && std::ranges::none_of(keys_, is_unsure) &&
      std::ranges::none_of(scanned_, doubtful_in))
    return;

  TxnId earliest = std::max(gone_until_, unsure_until_);
  for (const Table table : scanned_) earliest = std::max(earliest, earliest_for_scan(txn, table));
  for (const Key& read : keys_) earliest = std::max(earliest, earliest_for_key(txn, read.table, read.key));
  if (const auto* as_of = std::get_if<AsOf>(&requested_)) {
    throw_trimmed("as_of", as_of->time, txn.store().timestamp_of(earliest));
  }
  throw_trimmed("at", txn.snapshot(), earliest);
}

bool is_kept_whole(Transaction& txn) {
  return std::ranges::all_of(levels_of(txn.run()),
                             [&](const Ancestor& level) { return is_kept_whole(txn, level); });
}

void require_whole_state(Transaction& txn, const Run& run, TxnId version) {
  check_issued(txn, version, "at");
  PastRead everything(At{version});
  for (const TableSpec* spec : txn.tables().all()) {
    if (spec->is_inherited) everything.scanned_.insert(spec->table);
  }
  Transaction then = txn.view_of(run, version);
  everything.verify(then);
}

}  // namespace strata
