#include "core/state.hpp"

#include "core/access/keyed.hpp"
#include "core/primitives/state/cells.hpp"
#include "core/record/payload.hpp"
#include "core/schema/bindings.hpp"

namespace strata::state {

std::optional<Versioned> get(Transaction& txn, std::string_view key) {
  return Keyed(txn, Table::Cells).get(key);
}

std::optional<Versioned> get_at(Transaction& txn, std::string_view key, std::uint64_t counter) {
  check_name(key, "key", txn.limits());
  const RecordRef record = cell_at(txn, key, counter);
  return holds_value(record) ? std::optional(versioned(record)) : std::nullopt;
}

Page<Listed> list(Transaction& txn, const PageQuery& query, bool values) {
  return Keyed(txn, Table::Cells).list(query, values);
}

std::vector<Versioned> history(Transaction& txn, std::string_view key, const HistoryQuery& query) {
  const TxnId upto = query.before
                         ? last_commit_with_counter(txn, key, std::max<std::uint64_t>(*query.before, 1) - 1)
                         : storage::kNewest;
  return Keyed(txn, Table::Cells).history(key, query, upto);
}

Version set(Transaction& txn, std::string_view key, const Value& value, const SetOptions& options) {
  const Timestamp expiry = expiry_for(txn, options);
  Keyed keyed(txn, Table::Cells);
  keyed.begin_write(key, {options.if_version});
  schemas::check_fit(txn, Primitive::State, key, value);
  const std::uint64_t counter = next_counter(txn, key);
  keyed.put(key,
            encode_payload({.number = counter, .written_type = options.written_type}, value, txn.limits()),
            expiry);
  return {VersionType::Counter, counter};
}

bool compare_and_set(Transaction& txn, std::string_view key, const Value* expected, const Value& value,
                     const SetOptions& options) {
  // A bad time to live is an error even where nothing is set.
  expiry_for(txn, options);
  Keyed keyed(txn, Table::Cells);
  keyed.begin_write(key, {options.if_version});
  const RecordRef current = keyed.find(key);
  const bool matches = expected ? current && Datum(current).value() == *expected : !current;
  if (matches) set(txn, key, value, options);
  return matches;
}

bool erase(Transaction& txn, std::string_view key, const WriteOptions& options) {
  Keyed keyed(txn, Table::Cells);
  keyed.begin_write(key, options);
  return keyed.erase(key);
}

}  // namespace strata::state
