#include "core/events.hpp"

#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/ops/stream_reads.hpp"

namespace strata::server {
namespace {

const Required<ParamType::String> kEventType{"type", "What kind of event it is."};
const Nullable kPayload{"payload", "Its data. By default null.", Role::Stored};
const Optional<ParamType::Version> kIfLast{"if_version",
                                           "Append only if this is the last Sequence; 0 means empty."};

void add(const Call& call) {
  write_version(call.out, events::append(call.txn(), call.params[kStream], call.params[kEventType],
                                         call.params.value_or(kPayload, {}),
                                         write_options(call.params, VersionType::Sequence)));
}

void range_of_events(const Call& call) {
  const std::string_view stream = call.params[kStream];
  const RangeQuery query = range_query(call);
  const std::vector<Versioned> entries = events::range(call.txn(), stream, query);
  write_range(call, entries, events::interest(call.txn(), stream, query.type),
              [&] { return events::last(call.txn(), stream); });
}

void trim_events(const Call& call) {
  const Sequence before = call.params.version(kTrimBefore, VersionType::Sequence);
  call.out.value(events::trim(call.txn(), call.params[kStream], before));
}

void length(const Call& call) { call.out.value(events::length(call.txn(), call.params[kStream])); }

void streams(const Call& call) {
  write_page(call.out, events::streams(call.txn(), page_query(call.params)),
             [](ValueWriter& out, const events::StreamInfo& info) {
               out.value(Object{{"stream", info.stream}, {"first", info.first}, {"last", info.last}});
             });
}

}  // namespace

OpFamily event_ops() {
  OpFamily ops{.primitive = Primitive::Event};
  ops.add({.name = "event.add",
           .alias = "substrate.event.append",
           .summary = "Append an event to a stream.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Named, kStream),
           .params = {kStream, kEventType, kPayload, kIfLast},
           .keys = {kStream},
           .shape = ResultShape::Version,
           .result = "The event's Sequence",
           .handler = add});
  ops.add({.name = "event.range",
           .alias = "substrate.event.range",
           .summary = "Read a stream's events in order.",
           .scope = Scope::Data,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Named, kStream),
           .params = joined({kStream}, range_params()),
           .keys = {kStream},
           .shape = ResultShape::VersionedList,
           .result = "[{value: {type, payload}, version, timestamp}]",
           .handler = range_of_events});
  ops.add({.name = "event.len",
           .summary = "Count the events that a stream retains.",
           .scope = Scope::Data,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Named, kStream),
           .params = {kStream},
           .keys = {kStream},
           .shape = ResultShape::Plain,
           .result = "Int",
           .handler = length});
  ops.add({.name = "event.streams",
           .summary = "List streams, a page at a time.",
           .scope = Scope::Data,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Named, kPrefix),
           .params = {kPrefix, kAfter, kPageLimit},
           .shape = ResultShape::Report,
           .result = "{items: [{stream, first, last}], next}",
           .handler = streams});
  ops.add({.name = "event.trim",
           .summary = "Remove a stream's oldest events. Numbering goes on.",
           .scope = Scope::Run,
           .flags = kQuickWrite,
           .permission = AdminAccess(Resource::Named, kStream),
           .params = {kStream, kTrimBefore},
           .keys = {kStream},
           .shape = ResultShape::Plain,
           .result = "How many were removed",
           .handler = trim_events});
  return ops;
}

}  // namespace strata::server
