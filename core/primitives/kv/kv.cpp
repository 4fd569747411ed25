#include "core/kv.hpp"

#include <fmt/core.h>

#include "core/access/keyed.hpp"
#include "core/model/growth.hpp"
#include "core/primitives/kv/tables.hpp"
#include "core/record/payload.hpp"

namespace strata::kv {

std::optional<Versioned> get(Transaction& txn, std::string_view key) { return Keyed(txn, kKvTable).get(key); }

std::vector<std::optional<Versioned>> get_many(Transaction& txn, std::span<const std::string_view> keys) {
  Keyed keyed(txn, kKvTable);
  std::vector<std::optional<Versioned>> entries;
  reserve_expected(entries, keys.size());
  for (const std::string_view key : keys) {
    const RecordRef record = keyed.find(key);
    if (record) txn.charge(payload_of(*record).packed.size());
    entries.push_back(record ? std::optional(versioned(txn, record)) : std::nullopt);
  }
  return entries;
}

Page<Listed> list(Transaction& txn, const PageQuery& query, bool values) {
  return Keyed(txn, kKvTable).list(query, values);
}

std::vector<Versioned> history(Transaction& txn, std::string_view key, const HistoryQuery& query) {
  return Keyed(txn, kKvTable).history(key, query);
}

std::optional<std::int64_t> ttl(Transaction& txn, std::string_view key) {
  const RecordRef record = Keyed(txn, kKvTable).find(key);
  if (!record || record->expires_at() == storage::kNever) return std::nullopt;
  return (record->expires_at() - txn.now() + kMicrosInMs - 1) / kMicrosInMs;
}

Version set(Transaction& txn, std::string_view key, const Value& value, const SetOptions& options) {
  const Timestamp expiry = expiry_for(txn, options);
  Keyed keyed(txn, kKvTable);
  keyed.begin_write(key, {options.if_version});
  return keyed.put(key, {.written_type = options.written_type}, value, expiry);
}

bool erase(Transaction& txn, std::string_view key, const WriteOptions& options) {
  Keyed keyed(txn, kKvTable);
  keyed.begin_write(key, options);
  return keyed.erase(key);
}

std::int64_t incr(Transaction& txn, std::string_view key, std::int64_t delta) {
  Keyed keyed(txn, kKvTable);
  keyed.begin_write(key, {});
  const RecordRef record = keyed.find(key);
  const Value current = record ? Datum(record).value() : Value(0);
  if (!current.is<std::int64_t>()) {
    throw Error(reason::not_an_int,
                fmt::format("only an Int can be incremented, and {} is of type {}", in_quotes(key),
                            name_of(current.type())),
                {{"key", key}, {"actual", name_of(current.type())}});
  }
  std::int64_t sum = 0;
  if (__builtin_add_overflow(current.as<std::int64_t>(), delta, &sum)) {
    throw Error(reason::overflow,
                fmt::format("adding {} to {} would take it outside 64 bits", delta, in_quotes(key)),
                {{"key", key}});
  }
  keyed.put(key, {}, sum, record ? record->expires_at() : storage::kNever);
  return sum;
}

}  // namespace strata::kv
