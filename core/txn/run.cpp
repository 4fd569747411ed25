#include "core/txn/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <random>

#include "base/assert.hpp"
#include "core/model/error.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "core/txn/txn_manager.hpp"
#include "storage/base/coding.hpp"

namespace strata {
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

std::string label_of(const RunRow& row) {
  std::string label;
  storage::put_byte(label, row.closed ? 1 : 0);
  storage::put_varint(label, row.created_at);
  storage::put_sized(label, row.name);
  storage::put_sized(label, row.parent_id);
  storage::put_varint(label, row.merged_at);
  for (const storage::Ancestor& ancestor : row.lineage) {
    storage::put_varint(label, ancestor.branch);
    storage::put_varint(label, ancestor.upto);
  }
  return label;
}

}  // namespace

RunRow decode_run_row(std::string_view encoded) {
  const Payload payload = decode_payload(encoded);
  storage::Decoder in(payload.label);
  RunRow row{payload.number, in.byte() != 0, static_cast<storage::Time>(in.varint()),
             in.sized(),     payload.packed, in.sized()};
  row.written_type = payload.written_type;
  row.merged_at = in.varint();
  row.lineage.reserve(in.rest().size() / 2);
  while (!in.done()) row.lineage.push_back({in.varint(), in.varint()});
  return row;
}

std::string encode_run_row(const RunRow& row) {
  return encode_payload({.number = row.branch,
                         .label = label_of(row),
                         .written_type = row.written_type,
                         .packed = row.packed_metadata});
}

bool is_uuid_shaped(std::string_view text) {
  return std::ranges::equal(text, kDefaultRunId, [](unsigned char given, char pattern) {
    return pattern == '-' ? given == '-' : std::isxdigit(given) != 0;
  });
}

void check_new_name(Transaction& txn, std::string_view name) {
  check_name(name, "name", txn.limits());
  if (is_uuid_shaped(name)) {
    throw Error(reason::bad_param, "a run's name must not look like a UUID, or it would be taken for an id",
                {{"param", "name"}});
  }
  const Replication* replication = txn.manager().replication();
  if (replication) txn.budget().expect_to_block();
  if (find_run(txn, name) || (replication && !replication->claim_name(name))) {
    throw Error(reason::already_exists, "there is a run named " + in_quotes(name) + " already",
                {{"name", name}});
  }
}

void put_run(Transaction& txn, std::string_view id, const RunRow& row, const Value& metadata) {
  txn.put(Table::Runs, id,
          encode_payload({.number = row.branch, .label = label_of(row), .written_type = row.written_type},
                         metadata, txn.limits()));
  if (!row.name.empty()) txn.put(Table::RunNames, row.name, encode_payload({.label = id}));
}

RecordRef add_run(Transaction& txn, std::string_view id, RunRow row, const Value& metadata) {
  STRATA_ASSERT(txn.mode() == Transaction::Mode::Sequenced);
  row.branch = txn.own_version();
  row.created_at = txn.now();
  put_run(txn, id, row, metadata);
  txn.put(Table::Branches, number_key(row.branch), encode_payload({.label = id}));
  return txn.own_write(Table::Runs, id);
}

RecordRef create_run(Transaction& txn, std::optional<std::string_view> name, RunRow row,
                     const Value& metadata) {
  require_own_commit(txn);
  if (name) check_new_name(txn, *name);
  row.name = name.value_or("");
  return add_run(txn, new_run_id(txn.now()), std::move(row), metadata);
}

// A run's branch is the TxnId of its creation, which must therefore be known, and be its alone.
void require_own_commit(const Transaction& txn) {
  if (txn.own_version() == 0 || txn.has_writes()) {
    throw Error(reason::not_in_txn, "a run is created or changed in a commit of its own");
  }
}

std::string canonical_id(std::string_view uuid) {
  std::string id(uuid);
  std::ranges::transform(id, id.begin(), [](unsigned char digit) { return std::tolower(digit); });
  return id;
}

RecordRef find_run(Transaction& txn, std::string_view id_or_name) {
  if (is_uuid_shaped(id_or_name)) return txn.peek(Table::Runs, canonical_id(id_or_name));
  check_name(id_or_name, "run_id", txn.limits());
  const RecordRef named = txn.peek(Table::RunNames, id_or_name);
  return named ? txn.peek(Table::Runs, payload_of(*named).label) : RecordRef();
}

void throw_no_such_run(std::string_view id_or_name) {
  throw Error(reason::run, "there is no run " + in_quotes(id_or_name) + "; run.list shows them all",
              {{"run_id", id_or_name}});
}

RecordRef require_run(Transaction& txn, std::string_view id_or_name) {
  RecordRef record = find_run(txn, id_or_name);
  if (!record) throw_no_such_run(id_or_name);
  return record;
}

Run resolve_run(Transaction& txn, std::string_view id_or_name) {
  // The default run never changes, so most requests need no look-up.
  if (id_or_name == kDefaultRun) return {};
  return run_of(require_run(txn, id_or_name));
}

Run run_of(RecordRef record) {
  RunRow row = run_row_of(*record);
  return {row.branch, row.closed, std::move(record), std::move(row.lineage)};
}

std::optional<Run> run_on_branch(Transaction& txn, std::uint64_t branch) {
  if (branch == kCatalogueBranch) return Run{.branch = branch};
  const RecordRef id = txn.get(Table::Branches, number_key(branch));
  return id ? std::optional(resolve_run(txn, payload_of(*id).label)) : std::nullopt;
}

}  // namespace strata
