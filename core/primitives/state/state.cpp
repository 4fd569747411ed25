#include "core/state.hpp"

#include "core/access/keyed.hpp"
#include "core/primitives/state/cells.hpp"
#include "core/primitives/state/import.hpp"
#include "core/record/payload.hpp"

namespace strata::state {

std::optional<Versioned> get(Transaction& txn, std::string_view key) {
  return Keyed(txn, kCellsTable).get(key);
}

std::optional<Versioned> get_at(Transaction& txn, std::string_view key, std::uint64_t counter) {
  check_name(key, "key", txn.limits());
  const RecordRef record = cell_at(txn, key, counter);
  return holds_value(record) ? std::optional(versioned(txn, record)) : std::nullopt;
}

Page<Listed> list(Transaction& txn, const PageQuery& query, bool values) {
  return Keyed(txn, kCellsTable).list(query, values);
}

std::vector<Versioned> history(Transaction& txn, std::string_view key, const HistoryQuery& query) {
  const TxnId upto = query.before
                         ? last_commit_with_counter(txn, key, std::max<std::uint64_t>(*query.before, 1) - 1)
                         : storage::kNewest;
  return Keyed(txn, kCellsTable).history(key, query, upto);
}

Version set(Transaction& txn, std::string_view key, const Value& value, const SetOptions& options) {
  const Timestamp expiry = expiry_for(txn, options);
  Keyed keyed(txn, kCellsTable);
  keyed.begin_write(key, {options.if_version});
  const std::uint64_t counter = next_counter(txn, key);
  keyed.put(key, {.number = counter, .written_type = options.written_type}, value, expiry);
  return {VersionType::Counter, counter};
}

bool compare_and_set(Transaction& txn, std::string_view key, const Value* expected, const Value& value,
                     const SetOptions& options) {
  // A bad time to live is an error even where nothing is set.
  expiry_for(txn, options);
  Keyed keyed(txn, kCellsTable);
  keyed.begin_write(key, {options.if_version});
  const RecordRef current = keyed.find(key);
  const bool matches = expected ? current && Datum(current).value() == *expected : !current;
  if (matches) set(txn, key, value, options);
  return matches;
}

bool erase(Transaction& txn, std::string_view key, const WriteOptions& options) {
  Keyed keyed(txn, kCellsTable);
  keyed.begin_write(key, options);
  return keyed.erase(key);
}

void raise_counter(Transaction& txn, std::string_view key, std::uint64_t counter) {
  const RecordRef own = txn.own_write(kCellsTable, key);
  Payload payload = payload_of(*own);
  if (payload.number >= counter) return;
  payload.number = counter;
  txn.put(kCellsTable, key, encode_payload(payload), own->expires_at());
}

void raise_deleted_counter(Transaction& txn, std::string_view key, std::uint64_t counter) {
  check_name(key, "key", txn.limits());
  if (holds_value(txn.latest(kCellsTable, key)) || next_counter(txn, key) > counter) return;
  txn.put(kDeletedCellsTable, key, encode_payload({.number = counter}));
}

}  // namespace strata::state
