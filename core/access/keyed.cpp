#include "core/access/keyed.hpp"

#include "core/access/stream.hpp"
#include "core/model/error.hpp"
#include "core/record/payload.hpp"
#include "core/txn/restores.hpp"

namespace strata {
namespace {

// Less than a version and a timestamp take in any encoding.
constexpr std::size_t kVersionedOverhead = 56;

}  // namespace

Version version_of(const TableSpec& spec, const storage::Record& record) {
  if (spec.version_type == VersionType::Counter) return {VersionType::Counter, payload_of(record).number};
  if (spec.version_type == VersionType::Sequence)
    return {VersionType::Sequence, Stream::sequence_in(record.key())};
  return {VersionType::TxnId, record.version()};
}

Versioned versioned(const Transaction& txn, const RecordRef& record) {
  const TableSpec& spec = txn.tables()[table_of(*record)];
  Versioned entry{std::nullopt, version_of(spec, *record), record->timestamp()};
  if (record->kind() == storage::Kind::Value) entry.value.emplace(spec, record);
  return entry;
}

Versioned gather(Transaction& txn, const RecordRef& record) {
  txn.charge(record->payload().size() + kVersionedOverhead);
  return versioned(txn, record);
}

std::optional<std::string> scan_page(Transaction& txn, Table table, std::string_view scope,
                                     const PageQuery& query,
                                     absl::FunctionRef<void(std::string_view, const RecordRef&)> visit) {
  std::size_t room = page_size(query.limit, txn.limits());
  storage::KeyRange range = storage::KeyRange::with_prefix(std::string(scope).append(query.prefix));
  if (query.after) {
    range.from = std::max(range.from, storage::KeyRange::successor(std::string(scope).append(*query.after)));
  }
  RecordRef last;
  std::optional<std::string> next;
  txn.scan(table, range, [&](const RecordRef& record) {
    if (room-- == 0) {
      next = last->key().substr(scope.size());
      return false;
    }
    visit(record->key().substr(scope.size()), record);
    last = record;
    return true;
  });
  return next;
}

Timestamp expiry_for(const Transaction& txn, const SetOptions& options) {
  if (!options.ttl_ms) return storage::kNever;
  check_range(*options.ttl_ms, "ttl_ms", 1, kMaxDurationMs);
  return txn.now() + *options.ttl_ms * kMicrosInMs;
}

std::string_view Keyed::stored(std::string_view key) {
  return scope_.empty() ? key : scoped_key_.assign(scope_).append(key);
}

RecordRef Keyed::find(std::string_view key) {
  check_name(key, "key", txn_.limits());
  return txn_.get(table_, stored(key));
}

std::optional<Versioned> Keyed::get(std::string_view key) {
  RecordRef record = find(key);
  std::optional<Versioned> entry;
  if (!record) return entry;
  // Built where it is returned, and with the one reference, since this is all that most reads do.
  const TableSpec& spec = txn_.tables()[table_];
  entry.emplace().version = version_of(spec, *record);
  entry->timestamp = record->timestamp();
  entry->value.emplace(spec, std::move(record));
  return entry;
}

Page<Listed> Keyed::list(const PageQuery& query, bool values) {
  Page<Listed> page;
  page.next = scan_page(txn_, table_, scope_, query, [&](std::string_view key, const RecordRef& record) {
    page.items.push_back({std::string(key), values ? gather(txn_, record) : versioned(txn_, record)});
    if (!values) page.items.back().entry.value.reset();
  });
  return page;
}

std::vector<Versioned> Keyed::history(std::string_view key, const HistoryQuery& query, TxnId upto) {
  check_name(key, "key", txn_.limits());
  const std::size_t limit = item_limit(query.limit, txn_.limits());
  std::vector<Versioned> entries;
  if (const RecordRef own = txn_.own_write(table_, stored(key))) {
    // A TxnId that shows as 0 is still to come, and so is before nothing.
    const std::uint64_t version = version_of(txn_.tables()[table_], *own).value;
    if (!query.before || (version != 0 && version < *query.before)) entries.push_back(gather(txn_, own));
  }
  if (entries.size() == limit) return entries;
  txn_.versions(table_, stored(key), upto, [&](const RecordRef& record) {
    if (record->kind() != storage::Kind::Gap) entries.push_back(gather(txn_, record));
    return entries.size() < limit;
  });
  return entries;
}

std::vector<Versioned> Keyed::history(std::string_view key, const HistoryQuery& query) {
  if (query.before) check_bound_not_lost(txn_, *query.before, "before");
  return history(key, query, query.before ? std::max<TxnId>(*query.before, 1) - 1 : storage::kNewest);
}

void Keyed::begin_write(std::string_view key, const WriteOptions& options) {
  check_name(key, "key", txn_.limits());
  txn_.require_writable();
  if (!options.if_version) return;
  const RecordRef current = txn_.get(table_, stored(key));
  const std::uint64_t actual = current ? version_of(txn_.tables()[table_], *current).value : 0;
  if (current && txn_.own_write(table_, stored(key))) {
    throw Error(reason::version_mismatch,
                "this transaction has set " + in_quotes(key) + ", so no if_version matches it",
                {{"key", key}, {"actual", actual}});
  }
  check_version(options.if_version, actual, key);
}

Version Keyed::put(std::string_view key, const Payload& fields, const Value& value, Timestamp expires_at) {
  txn_.put(table_, stored(key), encode_payload(fields, value, txn_.limits()), expires_at, &value);
  return {VersionType::TxnId, txn_.own_version()};
}

Version Keyed::put_encoded(std::string_view key, std::string_view payload) {
  txn_.put(table_, stored(key), payload);
  return {VersionType::TxnId, txn_.own_version()};
}

bool Keyed::erase(std::string_view key) {
  if (!txn_.get(table_, stored(key))) return false;
  txn_.erase(table_, stored(key));
  return true;
}

}  // namespace strata
