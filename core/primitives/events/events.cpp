#include "core/events.hpp"

#include "core/access/keyed.hpp"
#include "core/access/stream.hpp"
#include "core/schema/bindings.hpp"

namespace strata::events {
namespace {

Stream stream_named(Transaction& txn, std::string_view name) {
  check_name(name, "stream", txn.limits());
  return {txn, kEventTables, name};
}

}  // namespace

Version append(Transaction& txn, std::string_view stream, std::string_view type, const Value& payload,
               const WriteOptions& options) {
  Stream events = stream_named(txn, stream);
  txn.require_writable();
  if (options.if_version) check_version(options.if_version, events.head().last, stream);
  schemas::check_fit(txn, Primitive::Event, stream, payload);
  return {VersionType::Sequence,
          events.append(
              encode_payload({.label = type, .written_type = options.written_type}, payload, txn.limits()))};
}

std::uint64_t trim(Transaction& txn, std::string_view stream, Sequence before) {
  return stream_named(txn, stream).trim(before);
}

Interest interest(Transaction& txn, std::string_view stream, std::optional<std::string_view> type) {
  return Stream(txn, kEventTables, stream).interest(type);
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
      scan_page(txn, Table::EventHeads, "", query, [&](std::string_view name, const RecordRef& record) {
        const StreamHead head = StreamHead::of(record);
        page.items.push_back({std::string(name), head.first, head.last});
      });
  return page;
}

}  // namespace strata::events
