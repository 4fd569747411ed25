#include "core/record/run.hpp"

#include <algorithm>
#include <cctype>

#include "core/model/error.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "core/record/transaction.hpp"
#include "storage/coding.hpp"

namespace strata {
namespace {

std::string label_of(const RunRow& row) {
  std::string label;
  storage::put_byte(label, row.closed ? 1 : 0);
  storage::put_varint(label, row.created_at);
  storage::put_sized(label, row.name);
  return label;
}

}  // namespace

RunRow run_row_of(const storage::Record& record) {
  const Payload payload = payload_of(record);
  storage::Decoder in(payload.label);
  return {payload.number, in.byte() != 0, static_cast<storage::Time>(in.varint()), in.sized(),
          payload.packed};
}

std::string encode_run_row(const RunRow& row) {
  return encode_payload({.number = row.branch, .label = label_of(row), .packed = row.packed_metadata});
}

bool is_uuid_shaped(std::string_view text) {
  return std::ranges::equal(text, kDefaultRunId, [](unsigned char given, char pattern) {
    return pattern == '-' ? given == '-' : std::isxdigit(given) != 0;
  });
}

RecordRef add_run(Transaction& txn, std::string_view id, std::string_view name, const Value& metadata) {
  const std::string label = label_of({.created_at = txn.now(), .name = name});
  txn.put(Table::Runs, id,
          encode_payload({.number = txn.own_version(), .label = label}, metadata, txn.limits()));
  if (!name.empty()) txn.put(Table::RunNames, name, encode_payload({.label = id}));
  return txn.own_write(Table::Runs, id);
}

RecordRef find_run(Transaction& txn, std::string_view id_or_name) {
  if (is_uuid_shaped(id_or_name)) {
    std::string id(id_or_name);
    std::ranges::transform(id, id.begin(), [](unsigned char digit) { return std::tolower(digit); });
    return txn.peek(Table::Runs, id);
  }
  check_name(id_or_name, "run_id", txn.limits());
  const RecordRef named = txn.peek(Table::RunNames, id_or_name);
  return named ? txn.peek(Table::Runs, payload_of(*named).label) : RecordRef();
}

RecordRef require_run(Transaction& txn, std::string_view id_or_name) {
  RecordRef record = find_run(txn, id_or_name);
  if (!record) {
    throw Error(reason::run, "there is no run " + in_quotes(id_or_name) + "; run.list shows them all",
                {{"run_id", id_or_name}});
  }
  return record;
}

Run resolve_run(Transaction& txn, std::string_view id_or_name) {
  // The default run never changes, so most requests need no look-up.
  if (id_or_name == kDefaultRun) return {};
  RecordRef record = require_run(txn, id_or_name);
  const RunRow row = run_row_of(*record);
  return {row.branch, row.closed, std::move(record)};
}

}  // namespace strata
