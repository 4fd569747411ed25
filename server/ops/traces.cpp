#include "core/traces.hpp"

#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/ops/stream_reads.hpp"

namespace strata::server {
namespace {

const Required<ParamType::Version> kSequence{"sequence", "The trace's Sequence."};
const Required<ParamType::String> kTraceType{"type", "What kind of step it is."};
const Nullable kTraceData{"metadata", "Its data. By default null.", Role::Stored};
const Optional<ParamType::Version> kParent{"parent", "The Sequence of an earlier trace."};

Sequence sequence_of(const Call& call) { return call.params.version(kSequence, VersionType::Sequence); }

void record(const Call& call) {
  write_version(
      call.out,
      traces::record(call.txn(), call.params[kTraceType], call.params.value_or(kTraceData, {}),
                     call.params.version(kParent, VersionType::Sequence), call.params.written_type()));
}

void get_trace(const Call& call) { write_versioned(call.out, traces::get(call.txn(), sequence_of(call))); }

void range_of_traces(const Call& call) {
  const RangeQuery query = range_query(call);
  write_range(call, traces::range(call.txn(), query), traces::interest(call.txn(), query.type),
              [&] { return traces::last(call.txn()); });
}

void trim_traces(const Call& call) {
  call.out.value(traces::trim(call.txn(), call.params.version(kTrimBefore, VersionType::Sequence)));
}

void tree(const Call& call) {
  write_array(call.out, traces::tree(call.txn(), sequence_of(call)),
              [](ValueWriter& out, const traces::Node& node) {
                out.begin_object(2);
                out.key("trace");
                write_versioned(out, node.trace);
                out.member("parent", or_null(node.parent));
                out.end_object();
              });
}

}  // namespace

OpFamily trace_ops() {
  OpFamily ops{.primitive = Primitive::Trace};
  ops.add({.name = "trace.record",
           .alias = "substrate.trace.record",
           .summary = "Record a trace, perhaps under a parent.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Run),
           .params = {kTraceType, kTraceData, kParent},
           .shape = ResultShape::Version,
           .result = "The trace's Sequence",
           .handler = record});
  ops.add({.name = "trace.get",
           .alias = "substrate.trace.get",
           .summary = "Read one trace.",
           .scope = Scope::Data,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Run),
           .params = {kSequence},
           .shape = ResultShape::Versioned,
           .result = "{value: {type, metadata}, version, timestamp}, or null",
           .handler = get_trace});
  ops.add({.name = "trace.range",
           .alias = "substrate.trace.range",
           .summary = "Read the run's traces in order.",
           .scope = Scope::Data,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Run),
           .params = range_params(),
           .shape = ResultShape::VersionedList,
           .result = "[{value: {type, metadata}, version, timestamp}]",
           .handler = range_of_traces});
  ops.add({.name = "trace.tree",
           .summary = "Read a trace and its descendants, depth first.",
           .scope = Scope::Data,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Run),
           .params = {kSequence},
           .shape = ResultShape::Report,
           .result = "[{trace: {value, version, timestamp}, parent}]",
           .handler = tree});
  ops.add({.name = "trace.trim",
           .summary = "Remove the run's oldest traces. Numbering goes on.",
           .scope = Scope::Run,
           .flags = kQuickWrite,
           .permission = AdminAccess(Resource::Run),
           .params = {kTrimBefore},
           .shape = ResultShape::Plain,
           .result = "How many were removed",
           .handler = trim_traces});
  return ops;
}

}  // namespace strata::server
