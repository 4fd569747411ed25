#include "core/runs.hpp"

#include <fmt/core.h>

#include <random>

#include "core/record/keyed.hpp"

namespace strata::runs {
namespace {

// A version 7 UUID, exact to the microsecond. Timestamps rise from commit to commit, so ids sort in the order
// of creation, and a page of runs can go on after one that has since been deleted.
std::string new_run_id(Timestamp now) {
  const std::uint64_t milliseconds = now / 1000;
  const std::uint64_t fraction = now % 1000 * 4096 / 1000;
  std::random_device random;
  return fmt::format("{:08x}-{:04x}-7{:03x}-{:04x}-{:04x}{:08x}", milliseconds >> 16U, milliseconds & 0xFFFFU,
                     fraction, 0x8000U | (random() & 0x3FFFU), random() & 0xFFFFU, random());
}

// A run's branch is the TxnId of its creation, which must therefore be known, and be its alone.
void require_own_commit(const Transaction& txn) {
  if (txn.own_version() == 0 || txn.has_writes()) {
    throw Error(reason::not_in_txn, "a run is created or changed in a commit of its own");
  }
}

void check_new_name(Transaction& txn, std::string_view name) {
  check_name(name, "name", txn.limits());
  if (is_uuid_shaped(name)) {
    throw Error(reason::bad_param, "a run's name must not look like a UUID, or it would be taken for an id",
                {{"param", "name"}});
  }
  if (find_run(txn, name)) {
    throw Error(reason::already_exists, "there is a run named " + in_quotes(name) + " already",
                {{"name", name}});
  }
}

Info info_of(const RecordRef& record) {
  const RunRow row = run_row_of(*record);
  return {std::string(record->key()), Datum(record), row.created_at, row.closed};
}

Description description_of(Transaction& txn, const RecordRef& record) {
  txn.charge(record->payload().size());
  const RunRow row = run_row_of(*record);
  Description description{info_of(record), std::nullopt, row.branch};
  if (!row.name.empty()) description.name = row.name;
  for (const Table table : kDataTables) {
    const TxnId last = txn.store().last_change(space_of(row.branch, table), txn.snapshot());
    description.version = std::max(description.version, last);
  }
  return description;
}

}  // namespace

Info create(Transaction& txn, std::optional<std::string_view> name, const Object& metadata) {
  require_own_commit(txn);
  if (name) check_new_name(txn, *name);
  return info_of(add_run(txn, new_run_id(txn.now()), name.value_or(""), metadata));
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
                       std::optional<std::int64_t> limit) {
  RecordRef named;
  if (after && !is_uuid_shaped(*after)) {
    named = require_run(txn, *after);
    after = named->key();
  }
  Page<Description> page;
  page.next = scan_page(txn, Table::Runs, "", {.after = after, .limit = limit},
                        [&](std::string_view /*id*/, const RecordRef& record) {
                          page.items.push_back(description_of(txn, record));
                        });
  return page;
}

bool is_current(Transaction& txn, std::string_view run) {
  return resolve_run(txn, run).branch == txn.run().branch;
}

}  // namespace strata::runs
