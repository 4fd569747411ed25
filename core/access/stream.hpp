// What events and traces have in common: entries numbered from 1, each under a key of its own, and a head
// record that holds the first and the last. A trim only moves the first, and the trimmer removes the
// entries once nobody needs them. No op but a long range costs more in a long stream.
#pragma once

#include "core/datum.hpp"
#include "core/record/payload.hpp"
#include "core/stream_query.hpp"
#include "core/txn/transaction.hpp"

namespace strata {

// What a head record holds.
struct StreamHead {
  // 0 if nothing was ever appended.
  Sequence last = 0;
  Sequence first = 1;
  // The commit that moved `first`; 0 if none has.
  TxnId trimmed_at = 0;

  // That of an empty stream, unless the record holds a value.
  static StreamHead of(const RecordRef& record);
  std::uint64_t length() const { return last + 1 - first; }
};

// One stream in one transaction. It does not own its name.
class Stream {
 public:
  // `entries` is a table whose spec has a `stream`.
  Stream(Transaction& txn, Table entries, std::string_view name)
      : txn_(txn), entries_(entries), tables_(txn.tables()[entries].stream.value()), name_(name) {}

  static Sequence sequence_in(std::string_view entry_key);

  static std::string key_of(std::string_view name, Sequence sequence);
  // The prefix by which a stream's entries, perhaps of one type, are watched.
  static std::string topic_of(std::string_view name, std::optional<std::string_view> type);
  // A stream's key in Table::TrimmedStreams, and back.
  static std::string trim_note_key(Table heads, std::string_view name);
  static Stream of_trim_note(Transaction& txn, std::string_view note_key);

  Table entries() const { return entries_; }
  StreamTables tables() const { return tables_; }
  std::string_view name() const { return name_; }

  StreamHead head();
  // The same with every commit so far, whatever the transaction's snapshot.
  StreamHead newest_head() const;
  // `payload` is encoded. `value` is its data, if that is at hand.
  Sequence append(std::string_view payload, const Value* value = nullptr);
  // Begins the numbering there, as if all before had been trimmed. Does nothing once it has begun.
  void start_at(Sequence first);
  // Returns how many entries it removed.
  std::uint64_t trim(Sequence before);

  // These two throw `trimmed`.
  RecordRef get(Sequence sequence);
  std::vector<Versioned> range(const RangeQuery& query);
  // Both bounds are inclusive, and not below the first.
  void visit(Sequence start, Sequence end, Transaction::Visitor visitor);
  // What to watch for new entries, perhaps of one type.
  Interest interest(std::optional<std::string_view> type) const;

 private:
  storage::KeyRange keys_of(Sequence first, Sequence last) const;
  void put_head(const StreamHead& head);
  void visit_backwards(Sequence start, Sequence end, Sequence newest, Transaction::Visitor visitor);
  void check_retained(Sequence lowest, const StreamHead& head, std::optional<std::string_view> param);

  Transaction& txn_;
  Table entries_;
  StreamTables tables_;
  std::string_view name_;
};

}  // namespace strata
