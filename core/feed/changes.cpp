#include "core/changes.hpp"

#include <algorithm>
#include <limits>

#include "base/assert.hpp"
#include "core/access/keyed.hpp"
#include "core/access/stream.hpp"
#include "core/feed/commits_by_key.hpp"
#include "core/model/growth.hpp"
#include "core/txn/journal_reader.hpp"
#include "core/txn/low_watermark.hpp"
#include "core/txn/restores.hpp"
#include "storage/cursor.hpp"

namespace strata::changes {
namespace {

// Having passed over this many changes in a journal, a feed looks whether its keys are the shorter way. Each
// look may read as many records as a share of those changes, and the next comes that many times later.
constexpr std::size_t kFirstLookAtKeys = 256;
constexpr std::size_t kShareForKeys = 4;

TableSet::Specs tables_for(const Transaction& txn, const Query& query) {
  TableSet::Specs chosen;
  for (const TableSpec* spec : txn.tables().in_feed()) {
    const bool cannot_match = spec->keys == KeyLayout::Sequence && !query.prefix.empty();
    if ((!query.primitive || query.primitive == spec->primitive) && !cannot_match) chosen.push_back(spec);
  }
  return chosen;
}

bool goes_by_collection(const Query& query, const TableSpec& spec) {
  return query.prefix_names_collections && spec.keys == KeyLayout::CollectionAndKey;
}

// A cursor for the present. A fork's is one of its own commits, since one of its parent's could be taken for
// a cursor of a later fork with its name. A read at it shows the present, so it counts what no feed reports.
TxnId present_cursor(const Transaction& txn) {
  const Run& run = txn.run();
  if (run.lineage.empty()) return txn.snapshot();
  TxnId cursor = run.branch;
  for (const TableSpec* spec : txn.tables().all()) {
    if (!spec->is_inherited) continue;
    cursor = std::max({cursor, txn.store().last_change(space_of(run.branch, spec->table), txn.snapshot()),
                       low_watermark_of(txn.store(), run.branch, spec->table).whole_from});
  }
  return std::min(cursor, txn.snapshot());
}

class Feed {
 public:
  Feed(Transaction& txn, const Query& query)
      : txn_(txn),
        query_(query),
        after_(query.after ? *query.after : present_cursor(txn)),
        levels_(levels_of(txn.run())) {
    for (const TableSpec* spec : tables_for(txn, query)) {
      sources_.push_back({*spec, {txn.store(), spec->table, levels_, after_, txn.snapshot()}});
    }
  }

  Batch read() {
    check_issued(txn_, after_, "after");
    const std::size_t limit = page_size(query_.limit, txn_.limits());
    Batch batch{.cursor = after_};
    while (batch.commits.size() < limit && bytes_ < query_.enough_bytes) {
      Commit commit{.version = next_version()};
      if (commit.version == storage::kNewest) {
        // From the run's creation on, a cursor tells it from an earlier run of its name.
        if (txn_.run().record) batch.cursor = std::max(batch.cursor, txn_.run().branch);
        break;
      }
      STRATA_ASSERT(commit.version > batch.cursor);
      for (Source& source : sources_) {
        take_changes(source, commit);
        if (source.passed_over >= source.next_look_at_keys) look_at_keys(source, commit.version);
      }
      batch.cursor = commit.version;
      if (!commit.changes.empty()) batch.commits.push_back(std::move(commit));
    }
    check_journals();
    return batch;
  }

 private:
  struct Source {
    const TableSpec& spec;
    JournalReader journal;
    std::size_t passed_over = 0;
    std::size_t next_look_at_keys = kFirstLookAtKeys;
  };

  void look_at_keys(Source& source, TxnId after) {
    const KeysUnder keys{source.spec, query_.prefix, goes_by_collection(query_, source.spec)};
    std::optional<std::vector<TxnId>> commits =
        commits_by_key(txn_, keys, after, source.passed_over / kShareForKeys);
    source.next_look_at_keys =
        commits ? std::numeric_limits<std::size_t>::max() : source.passed_over * kShareForKeys;
    if (commits) source.journal.keep_to(std::move(*commits), after);
  }

  TxnId next_version() {
    TxnId version = storage::kNewest;
    for (Source& source : sources_) {
      if (const storage::Change* change = source.journal.front())
        version = std::min(version, change->version);
    }
    return version;
  }

  void take_changes(Source& source, Commit& commit) {
    for (; const storage::Change* change = source.journal.front(); source.journal.pop()) {
      if (change->version != commit.version) return;
      const std::string_view key = source.spec.user_key_in(change->key);
      const bool by_collection = goes_by_collection(query_, source.spec);
      if (!(by_collection ? collection_in(change->key) : key).starts_with(query_.prefix)) {
        ++source.passed_over;
        continue;
      }
      const RecordRef record = txn_.store().peek({source.journal.space(), change->key, commit.version});
      if (!record || record->version() != commit.version || record->kind() == storage::Kind::Gap)
        throw_gone();
      if (source.spec.stream) {
        const StreamHead head = Stream(txn_, source.spec.table, key).newest_head();
        if (Stream::sequence_in(change->key) < head.first) throw_gone();
      }
      bytes_ += record->footprint();
      expect_append(commit.changes, record->footprint());
      commit.timestamp = record->timestamp();
      commit.changes.push_back({source.spec.subject_of(change->key), versioned(txn_, record)});
    }
  }

  void check_journals() const {
    for (const storage::Ancestor& level : levels_) {
      for (const Source& source : sources_) {
        const LowWatermark low_watermark = low_watermark_of(txn_.store(), level.branch, source.spec.table);
        if (after_ < std::min(low_watermark.journal_after, level.upto) && level.branch < level.upto)
          throw_gone();
      }
    }
  }

  [[noreturn]] void throw_gone() const {
    const storage::Store& store = txn_.store();
    TxnId earliest = 0;
    for (const storage::Ancestor& level : levels_) {
      for (const Source& source : sources_) {
        TxnId lost_until = low_watermark_of(store, level.branch, source.spec.table).whole_from;
        // A stream's low watermark only rises once the trimmer has got to it.
        if (source.spec.stream) {
          lost_until = std::max(lost_until, last_stream_trim(store, level, source.spec.heads()));
        }
        earliest = std::max(earliest, std::min(lost_until, level.upto));
      }
    }
    throw_trimmed("after", after_, earliest);
  }

  static TxnId last_stream_trim(const storage::Store& store, const storage::Ancestor& level, Table heads) {
    const auto notes = storage::KeyRange::with_prefix(Stream::trim_note_key(heads, ""));
    storage::Cursor cursor(store, space_of(level.branch, Table::TrimmedStreams), notes, store.newest());
    TxnId last = 0;
    while (const RecordRef note = cursor.next()) last = std::max(last, note->version());
    return last;
  }

  Transaction& txn_;
  const Query& query_;
  TxnId after_;
  std::vector<storage::Ancestor> levels_;
  std::vector<Source> sources_;
  std::size_t bytes_ = 0;
};

}  // namespace

Batch read(Transaction& txn, const Query& query) { return Feed(txn, query).read(); }

Interest interest(Transaction& txn, const Query& query) {
  Interest interest{.prefix = query.prefix};
  for (const TableSpec* spec : tables_for(txn, query)) {
    (goes_by_collection(query, *spec) ? interest.whole_spaces : interest.spaces)
        .push_back(space_of(txn.run().branch, spec->heads()));
  }
  return interest;
}

}  // namespace strata::changes
