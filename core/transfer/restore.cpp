#include "core/transfer/restore.hpp"

#include <algorithm>

#include "core/range_check.hpp"
#include "core/record/packing.hpp"
#include "core/record/rules.hpp"
#include "core/trim/policy.hpp"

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
  const Table table = txn.tables().of(primitive).table;
  const RecordRef own = txn.own_write(table, key);
  txn.fix_expiries();
  txn.put(table, key, own->payload(), std::max(time, txn.now()));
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
