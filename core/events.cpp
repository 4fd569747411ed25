#include "core/events.hpp"

#include "core/record/keyed.hpp"
#include "core/record/stream.hpp"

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
  if (options.if_version) check_version(options.if_version, events.last(), stream);
  return {VersionType::Sequence, events.append({.label = type}, payload)};
}

std::vector<Versioned> range(Transaction& txn, std::string_view stream, const RangeQuery& query) {
  return stream_named(txn, stream).range(query);
}

std::uint64_t length(Transaction& txn, std::string_view stream) { return stream_named(txn, stream).last(); }

Page<StreamInfo> streams(Transaction& txn, const PageQuery& query) {
  Page<StreamInfo> page;
  page.next = scan_page(txn, Table::EventHeads, "", query, [&](std::string_view name, const RecordRef& head) {
    page.items.push_back({std::string(name), 1, payload_of(*head).number});
  });
  return page;
}

}  // namespace strata::events
