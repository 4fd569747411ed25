#include "core/events.hpp"

#include "core/access/keyed.hpp"
#include "core/access/stream.hpp"
#include "core/primitives/events/import.hpp"
#include "core/primitives/events/tables.hpp"

namespace strata::events {
namespace {

Stream stream_named(Transaction& txn, std::string_view name) {
  check_name(name, "stream", txn.limits());
  return {txn, kEventsTable, name};
}

}  // namespace

Version append(Transaction& txn, std::string_view stream, std::string_view type, const Value& payload,
               const WriteOptions& options) {
  Stream events = stream_named(txn, stream);
  txn.require_writable();
  if (options.if_version) check_version(options.if_version, events.head().last, stream);
  const Payload fields{.label = type, .written_type = options.written_type};
  return {VersionType::Sequence, events.append(encode_payload(fields, payload, txn.limits()), &payload)};
}

void start_at(Transaction& txn, std::string_view stream, Sequence first) {
  stream_named(txn, stream).start_at(first);
}

std::uint64_t trim(Transaction& txn, std::string_view stream, Sequence before) {
  return stream_named(txn, stream).trim(before);
}

Interest interest(Transaction& txn, std::string_view stream, std::optional<std::string_view> type) {
  return Stream(txn, kEventsTable, stream).interest(type);
}

std::vector<Versioned> range(Transaction& txn, std::string_view stream, const RangeQuery& query) {
  return stream_named(txn, stream).range(query);
}

std::uint64_t length(Transaction& txn, std::string_view stream) {
  return stream_named(txn, stream).head().length();
}

Sequence last(Transaction& txn, std::string_view stream) { return stream_named(txn, stream).head().last; }

Page<StreamInfo> streams(Transaction& txn, const PageQuery& query) {
  Page<StreamInfo> page;
  page.next =
      scan_page(txn, kEventHeadsTable, "", query, [&](std::string_view name, const RecordRef& record) {
        const StreamHead head = StreamHead::of(record);
        page.items.push_back({std::string(name), head.first, head.last});
      });
  return page;
}

}  // namespace strata::events
