// What KV, JSON, state cells and vectors have in common: named records with a history. One thread at a
// time, as the transaction is.
#pragma once

#include "core/datum.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "core/txn/transaction.hpp"

namespace strata {

// The TxnId, Counter or Sequence by which users know this record.
Version version_of(const TableSpec& spec, const storage::Record& record);
Versioned versioned(const Transaction& txn, const RecordRef& record);
// The same for one of many in a result, which is charged to the transaction.
Versioned gather(Transaction& txn, const RecordRef& record);

// Visits one page of the names in a table whose keys start with `scope`, and returns the `next` of the page.
std::optional<std::string> scan_page(Transaction& txn, Table table, std::string_view scope,
                                     const PageQuery& query,
                                     absl::FunctionRef<void(std::string_view, const RecordRef&)> visit);

// When a key that is set now with these options expires.
Timestamp expiry_for(const Transaction& txn, const SetOptions& options);

// One table, or the part of it whose keys start with a scope, in one transaction. Checks every key.
class Keyed {
 public:
  Keyed(Transaction& txn, Table table, std::string scope = {})
      : txn_(txn), table_(table), scope_(std::move(scope)) {}

  RecordRef find(std::string_view key);
  std::optional<Versioned> get(std::string_view key);
  Page<Listed> list(const PageQuery& query, bool values);
  // `upto` is the newest commit to report; the transaction's own write is reported if it is before `before`.
  std::vector<Versioned> history(std::string_view key, const HistoryQuery& query, TxnId upto);
  std::vector<Versioned> history(std::string_view key, const HistoryQuery& query);

  // Starts every write. It reads the key only where there is a condition, so a plain set is blind.
  void begin_write(std::string_view key, const WriteOptions& options);
  // These three come after begin_write(). The first packs `value` behind the other fields.
  Version put(std::string_view key, const Payload& fields, const Value& value,
              Timestamp expires_at = storage::kNever);
  Version put_encoded(std::string_view key, std::string_view payload);
  // Whether the key existed.
  bool erase(std::string_view key);

 private:
  std::string_view stored(std::string_view key);

  Transaction& txn_;
  Table table_;
  std::string scope_;
  std::string scoped_key_;
};

}  // namespace strata
