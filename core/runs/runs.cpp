#include "core/runs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/access/keyed.hpp"
#include "core/runs/former_names.hpp"
#include "core/txn/past_read.hpp"
#include "core/txn/pins.hpp"
#include "storage/store.hpp"

namespace strata::runs {
namespace {

Info info_of(const RecordRef& record) {
  const RunRow row = run_row_of(*record);
  return {std::string(record->key()), Datum(record), row.created_at, row.closed};
}

Description description_of(Transaction& txn, const RecordRef& record) {
  txn.charge(record->payload().size());
  const RunRow row = run_row_of(*record);
  Description description{info_of(record), std::nullopt, row.branch};
  if (!row.name.empty()) description.name = row.name;
  if (!row.lineage.empty()) description.origin = {std::string(row.parent_id), row.lineage.front().upto};
  for (const TableSpec* spec : txn.tables().in_feed()) {
    const TxnId last = txn.store().last_change(space_of(row.branch, spec->table), txn.snapshot());
    description.version = std::max(description.version, last);
  }
  return description;
}

std::vector<std::uint64_t> branches_of(Transaction& txn, std::span<const std::string> runs) {
  std::vector<std::uint64_t> branches;
  for (const std::string& run : runs) {
    if (const RecordRef record = find_run(txn, run)) branches.push_back(run_row_of(*record).branch);
  }
  return branches;
}

bool descends_from(const RecordRef& record, const std::vector<std::uint64_t>& roots) {
  const RunRow row = run_row_of(*record);
  return std::ranges::any_of(roots, [&](std::uint64_t root) {
    return root == row.branch || std::ranges::count(row.lineage, root, &storage::Ancestor::branch) != 0;
  });
}

}  // namespace

Info create(Transaction& txn, std::optional<std::string_view> name, const Object& metadata,
            std::string_view written_type) {
  return info_of(create_run(txn, name, {.written_type = written_type}, metadata));
}

Info fork(Transaction& txn, std::string_view parent, std::optional<TxnId> at,
          std::optional<std::string_view> name, const Object& metadata, std::string_view written_type) {
  const Run origin = run_of(require_run(txn, parent));
  const TxnId point = at.value_or(txn.snapshot());
  if (at) require_whole_state(txn, origin, point);
  RunRow row{
      .parent_id = origin.record->key(), .lineage = {{origin.branch, point}}, .written_type = written_type};
  for (const storage::Ancestor& older : origin.lineage)
    row.lineage.push_back({older.branch, std::min(older.upto, point)});
  const RecordRef record = create_run(txn, name, std::move(row), metadata);
  attach_fork(txn, run_of(record), origin);
  return info_of(record);
}

void erase(Transaction& txn, std::string_view run) {
  require_own_commit(txn);
  const RecordRef record = require_run(txn, run);
  const RunRow row = run_row_of(*record);
  if (row.branch == kDefaultBranch) throw Error(reason::default_run, "the default run cannot be deleted");
  if (has_forks(txn, row.branch)) {
    throw Error(reason::has_forks, "forks of " + in_quotes(run) + " read its data; delete them first",
                {{"run_id", run}});
  }
  txn.erase(Table::Runs, record->key());
  txn.erase(Table::Branches, number_key(row.branch));
  if (!row.name.empty()) {
    txn.erase(Table::RunNames, row.name);
    note_former_name(txn, row);
  }
  if (!row.lineage.empty()) detach_fork(txn, row);
  // Some may still be reading it, so its data and pins are left to the trimmer.
  txn.put(Table::DeletedRuns, number_key(txn.own_version()), record->payload());
}

void close(Transaction& txn, std::string_view run) {
  require_own_commit(txn);
  const RecordRef record = require_run(txn, run);
  RunRow row = run_row_of(*record);
  if (row.branch == kDefaultBranch) throw Error(reason::default_run, "the default run cannot be closed");
  if (!std::exchange(row.closed, true)) txn.put(Table::Runs, record->key(), encode_run_row(row));
}

std::optional<Info> get(Transaction& txn, std::string_view run) {
  const RecordRef record = find_run(txn, run);
  return record ? std::optional(info_of(record)) : std::nullopt;
}

Description describe(Transaction& txn, std::string_view run) {
  return description_of(txn, require_run(txn, run));
}

Page<Description> list(Transaction& txn, std::optional<std::string_view> after,
                       std::optional<std::int64_t> limit, std::span<const std::string> roots) {
  storage::KeyRange range;
  // An id need not exist any more.
  if (after) {
    range.from = storage::KeyRange::successor(
        is_uuid_shaped(*after) ? canonical_id(*after) : std::string(require_run(txn, *after)->key()));
  }
  const std::size_t size = page_size(limit, txn.limits());
  const std::vector<std::uint64_t> branches = branches_of(txn, roots);
  Page<Description> page;
  txn.scan(Table::Runs, range, [&](const RecordRef& record) {
    if (!roots.empty() && !descends_from(record, branches)) return true;
    if (page.items.size() == size) {
      page.next = page.items.back().info.run_id;
      return false;
    }
    page.items.push_back(description_of(txn, record));
    return true;
  });
  return page;
}

std::optional<std::string> find_within(Transaction& txn, std::string_view run,
                                       std::span<const std::string> roots) {
  const RecordRef record = find_run(txn, run);
  if (!record) return std::nullopt;
  const bool is_root = std::ranges::count(roots, record->key()) != 0;
  if (!is_root && !descends_from(record, branches_of(txn, roots))) return std::nullopt;
  return std::string(record->key());
}

std::string_view current_id(const Transaction& txn) {
  return txn.run().record ? txn.run().record->key() : kDefaultRunId;
}

void check_cursor(Transaction& txn, std::string_view run, TxnId cursor) {
  if (!is_cursor_of_former_run(txn, run, cursor)) return;
  throw Error(
      reason::run,
      fmt::format("the run that was named {} at TxnId {} has been deleted; to follow the one that has "
                  "the name now, start after 0 or give its id",
                  in_quotes(run), cursor),
      {{"run_id", run}, {"param", "after"}});
}

bool is_fork(const Transaction& txn) { return !txn.run().lineage.empty(); }

bool is_current(Transaction& txn, std::string_view run) {
  return resolve_run(txn, run).branch == txn.run().branch;
}

}  // namespace strata::runs
