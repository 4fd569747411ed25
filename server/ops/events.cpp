#include "core/events.hpp"

#include "server/dispatch/rows.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kStream = optional("stream", Type::String, "The stream. By default `default`.");

std::string_view stream_of(const Call& call) {
  return call.params.optional_text("stream").value_or(kDefaultStream);
}

void add(const Call& call) {
  write_version(call.out, events::append(call.txn(), stream_of(call), call.params.text("type"),
                                         call.params.value_or("payload", {}),
                                         write_options(call.params, VersionType::Sequence)));
}

void range_of_events(const Call& call) {
  const std::string_view stream = stream_of(call);
  const RangeQuery query = range_query(call);
  const std::vector<Versioned> entries = events::range(call.txn(), stream, query);
  write_range(call, entries, events::interest(call.txn(), stream, query.type),
              [&] { return events::last(call.txn(), stream); });
}

void trim_events(const Call& call) {
  const Sequence before = call.params.version("before", VersionType::Sequence).value_or(0);
  call.out.value(events::trim(call.txn(), stream_of(call), before));
}

void length(const Call& call) { call.out.value(events::length(call.txn(), stream_of(call))); }

void streams(const Call& call) {
  write_page(call.out, events::streams(call.txn(), page_query(call.params)),
             [](ValueWriter& out, const events::StreamInfo& info) {
               out.value(Object{{"stream", info.stream}, {"first", info.first}, {"last", info.last}});
             });
}

}  // namespace

Ops event_ops() {
  Ops ops;
  ops.push_back(
      {"event.add",
       "Append an event to a stream.",
       Scope::Data,
       kQuickWrite,
       needs_write(Reach::Stream),
       {kStream, required("type", Type::String, "What kind of event it is."),
        nullable("payload", "Its data. By default null."),
        optional("if_version", Type::Version, "Append only if this is the last Sequence; 0 means empty.")},
       Shape::Version,
       "The event's Sequence",
       add});
  add_twin(ops, "substrate.event.append");
  ops.push_back({"event.range", "Read a stream's events in order.", Scope::Data, kSlowRead,
                 needs_read(Reach::Stream), joined({kStream}, range_params()), Shape::VersionedList,
                 "[{value: {type, payload}, version, timestamp}]", range_of_events});
  add_twin(ops, "substrate.event.range");
  ops.push_back({"event.len",
                 "Count the events that a stream retains.",
                 Scope::Data,
                 kQuickRead,
                 needs_read(Reach::Stream),
                 {kStream},
                 Shape::Plain,
                 "Int",
                 length});
  ops.push_back({"event.streams",
                 "List streams, a page at a time.",
                 Scope::Data,
                 kSlowRead,
                 needs_read(Reach::Prefix),
                 {kPrefix, kAfter, kPageLimit},
                 Shape::Report,
                 "{items: [{stream, first, last}], next}",
                 streams});
  ops.push_back({"event.trim",
                 "Remove a stream's oldest events. Numbering goes on.",
                 Scope::Run,
                 kQuickWrite,
                 needs_admin(Reach::Stream),
                 {kStream, kTrimBefore},
                 Shape::Plain,
                 "How many were removed",
                 trim_events});
  return ops;
}

}  // namespace strata::server
