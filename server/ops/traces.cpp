#include "core/traces.hpp"

#include "server/dispatch/rows.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kSequence = required("sequence", Type::Version, "The trace's Sequence.");

Sequence sequence_of(const Call& call) {
  return call.params.version("sequence", VersionType::Sequence).value_or(0);
}

void record(const Call& call) {
  write_version(
      call.out,
      traces::record(call.txn(), call.params.text("type"), call.params.value_or("metadata", {}),
                     call.params.version("parent", VersionType::Sequence), call.params.written_type()));
}

void get_trace(const Call& call) { write_versioned(call.out, traces::get(call.txn(), sequence_of(call))); }

void range_of_traces(const Call& call) {
  const RangeQuery query = range_query(call);
  write_range(call, traces::range(call.txn(), query), traces::interest(call.txn(), query.type),
              [&] { return traces::last(call.txn()); });
}

void trim_traces(const Call& call) {
  call.out.value(traces::trim(call.txn(), call.params.version("before", VersionType::Sequence).value_or(0)));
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

Ops trace_ops() {
  Ops ops;
  ops.push_back({"trace.record",
                 "Record a trace, perhaps under a parent.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Run),
                 {required("type", Type::String, "What kind of step it is."),
                  nullable("metadata", "Its data. By default null."),
                  optional("parent", Type::Version, "The Sequence of an earlier trace.")},
                 Shape::Version,
                 "The trace's Sequence",
                 record});
  add_twin(ops, "substrate.trace.record");
  ops.push_back({"trace.get",
                 "Read one trace.",
                 Scope::Data,
                 kQuickRead,
                 needs_read(Reach::Run),
                 {kSequence},
                 Shape::Versioned,
                 "{value: {type, metadata}, version, timestamp}, or null",
                 get_trace});
  add_twin(ops, "substrate.trace.get");
  ops.push_back({"trace.range", "Read the run's traces in order.", Scope::Data, kSlowRead,
                 needs_read(Reach::Run), range_params(), Shape::VersionedList,
                 "[{value: {type, metadata}, version, timestamp}]", range_of_traces});
  add_twin(ops, "substrate.trace.range");
  ops.push_back({"trace.tree",
                 "Read a trace and its descendants, depth first.",
                 Scope::Data,
                 kSlowRead,
                 needs_read(Reach::Run),
                 {kSequence},
                 Shape::Report,
                 "[{trace: {value, version, timestamp}, parent}]",
                 tree});
  ops.push_back({"trace.trim",
                 "Remove the run's oldest traces. Numbering goes on.",
                 Scope::Run,
                 kQuickWrite,
                 needs_admin(Reach::Run),
                 {kTrimBefore},
                 Shape::Plain,
                 "How many were removed",
                 trim_traces});
  return ops;
}

}  // namespace strata::server
