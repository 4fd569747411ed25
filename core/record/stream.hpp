// What events and traces have in common: entries numbered from 1, each under a key of its own, and a head
// record that holds the last number. No op but a long range costs more in a long stream.
#pragma once

#include "core/datum.hpp"
#include "core/record/payload.hpp"
#include "core/record/transaction.hpp"
#include "core/stream_query.hpp"

namespace strata {

struct StreamTables {
  Table entries;
  Table heads;
};

inline constexpr StreamTables kEventTables{Table::Events, Table::EventHeads};
inline constexpr StreamTables kTraceTables{Table::Traces, Table::TraceHeads};

// One stream in one transaction. It does not own its name.
class Stream {
 public:
  Stream(Transaction& txn, StreamTables tables, std::string_view name)
      : txn_(txn), tables_(tables), name_(name) {}

  static Sequence sequence_in(std::string_view entry_key);

  // 0 if it is empty.
  Sequence last();
  Sequence append(const Payload& fields, const Value& data);
  RecordRef get(Sequence sequence);
  std::vector<Versioned> range(const RangeQuery& query);

 private:
  std::string key_of(Sequence sequence) const;
  storage::KeyRange keys_of(Sequence first, Sequence last) const;
  void visit_backwards(Sequence start, Sequence end, Transaction::Visitor visit);

  Transaction& txn_;
  StreamTables tables_;
  std::string_view name_;
};

}  // namespace strata
