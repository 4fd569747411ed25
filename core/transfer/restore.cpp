#include "core/transfer/restore.hpp"

#include <algorithm>

#include "core/primitives/state/cells.hpp"
#include "core/primitives/traces/trace_links.hpp"
#include "core/primitives/vectors/collection.hpp"
#include "core/range_check.hpp"
#include "core/record/packing.hpp"
#include "core/record/rules.hpp"
#include "core/trim/policy.hpp"
#include "core/vectors.hpp"

namespace strata::transfer {

void require_writable(const Transaction& txn) { txn.require_writable(); }

void add_piece(Transaction& txn, std::string_view member, std::int64_t offset, std::string_view data) {
  if (txn.mode() != Transaction::Mode::Open)
    throw Error(reason::missing_param, "only an open transaction can hold a piece", {{"param", "txn"}});
  const auto held = txn.pieces().find(member);
  check_range(offset, "offset", 0, held == txn.pieces().end() ? 0 : std::ssize(held->second));
  txn.put_piece(member, offset, data);
}

std::vector<std::pair<std::string_view, std::string_view>> joined_pieces(const Transaction& txn) {
  return {txn.pieces().begin(), txn.pieces().end()};
}

void drop_pieces(Transaction& txn) { txn.drop_pieces(); }

void expire_at(Transaction& txn, Primitive primitive, std::string_view key, Timestamp time) {
  const Table table = primitive == Primitive::State ? Table::Cells : Table::Kv;
  const RecordRef own = txn.own_write(table, key);
  txn.fix_expiries();
  txn.put(table, key, own->payload(), std::max(time, txn.now()));
}

void raise_counter(Transaction& txn, std::string_view key, std::uint64_t counter) {
  const RecordRef own = txn.own_write(Table::Cells, key);
  Payload payload = payload_of(*own);
  if (payload.number >= counter) return;
  payload.number = counter;
  txn.put(Table::Cells, key, encode_payload(payload), own->expires_at());
}

void raise_deleted_counter(Transaction& txn, std::string_view key, std::uint64_t counter) {
  check_name(key, "key", txn.limits());
  if (holds_value(txn.latest(Table::Cells, key)) || next_counter(txn, key) > counter) return;
  txn.put(Table::DeletedCells, key, encode_payload({.number = counter}));
}

void start_events(Transaction& txn, std::string_view stream, Sequence first) {
  check_name(stream, "stream", txn.limits());
  Stream(txn, kEventTables, stream).start_at(first);
}

void start_traces(Transaction& txn, Sequence first) { trace_stream(txn).start_at(first); }

Sequence last_trace(Transaction& txn) { return trace_stream(txn).head().last; }

void ensure_collection(Transaction& txn, std::string_view name, std::int64_t dim, Metric metric) {
  const RecordRef record = txn.get(Table::Collections, name);
  if (!record) return vectors::create(txn, name, dim, metric);
  if (collection_of(*record) == Collection{static_cast<std::size_t>(dim), metric}) return;
  throw Error(reason::already_exists,
              "the collection " + in_quotes(name) + " exists with another dim or metric",
              {{"collection", name}});
}

void set_retention(Transaction& txn, const Retention& retention) { put_retention(txn, retention); }

bool is_unfinished(Transaction& txn, std::string_view run) {
  const RecordRef record = require_run(txn, run);
  const RunRow row = run_row_of(*record);
  return row.name.empty() && unpack(row.packed_metadata).find("unfinished_import") != nullptr;
}

void name_run(Transaction& txn, std::string_view name, const Value& metadata, std::string_view written_type,
              bool closed) {
  require_own_commit(txn);
  const RecordRef record = txn.run().record;
  if (!record || !is_unfinished(txn, record->key()))
    throw Error(reason::already_exists, "only the run of an unfinished import can be given a name",
                {{"param", "run_id"}});
  check_new_name(txn, name);
  RunRow row = run_row_of(*record);
  row.name = name;
  row.closed = closed;
  row.written_type = written_type;
  put_run(txn, record->key(), row, metadata);
}

}  // namespace strata::transfer
