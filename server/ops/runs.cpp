#include "core/runs.hpp"

#include "server/ops/rows.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kSubject = required("run_id", Type::String, "The run's id or name.");
constexpr ParamSpec kName = optional("name", Type::String, "A unique name that does not look like a UUID.");
constexpr ParamSpec kMetadata = optional("metadata", Type::Object, "Data kept beside it. By default {}.");
constexpr std::string_view kInfo = "{run_id, metadata, created_at, state}";

void write_info(ValueWriter& out, const runs::Info& info) {
  out.begin_object(4);
  out.member("run_id", info.run_id);
  out.key("metadata");
  info.metadata.write_to(out);
  out.member("created_at", info.created_at);
  out.member("state", info.closed ? "closed" : "active");
  out.end_object();
}

void write_description(ValueWriter& out, const runs::Description& run) {
  out.begin_object(5);
  out.key("info");
  write_info(out, run.info);
  out.member("name", or_null(run.name));
  out.member("parent", nullptr);
  out.member("forked_at", nullptr);
  out.key("version");
  write_commit(out, run.version);
  out.end_object();
}

void create(const Call& call) {
  write_info(call.out, runs::create(call.txn(), call.params.optional_text("name"),
                                    call.params.value_or("metadata", Object()).as<Object>()));
}

void get(const Call& call) {
  const std::optional<runs::Info> info = runs::get(call.txn(), run_of(call.params));
  if (!info) return call.out.null();
  write_info(call.out, *info);
}

void close(const Call& call) {
  runs::close(call.txn(), run_of(call.params));
  call.out.null();
}

void describe(const Call& call) {
  write_description(call.out, runs::describe(call.txn(), run_of(call.params)));
}

void list(const Call& call) {
  write_page(call.out,
             runs::list(call.txn(), call.params.optional_text("after"), call.params.integer("limit")),
             write_description);
}

}  // namespace

Ops run_ops() {
  Ops ops;
  ops.push_back({"run.create",
                 "Create an empty run.",
                 Scope::Catalogue,
                 kQuickWrite,
                 {kName, kMetadata},
                 Shape::Report,
                 kInfo,
                 create});
  add_twin(ops, "substrate.run.create");
  ops.push_back({"run.get",
                 "Look a run up.",
                 Scope::Catalogue,
                 kQuickRead,
                 {kSubject},
                 Shape::Report,
                 "{run_id, metadata, created_at, state}, or null",
                 get});
  add_twin(ops, "substrate.run.get");
  ops.push_back({"run.close",
                 "Make a run read-only for good.",
                 Scope::Catalogue,
                 kQuickWrite,
                 {kSubject},
                 Shape::Nothing,
                 "null",
                 close});
  add_twin(ops, "substrate.run.close");
  ops.push_back({"run.describe",
                 "Tell a run's name, origin and last write.",
                 Scope::Catalogue,
                 kSlowRead,
                 {kRunId},
                 Shape::Report,
                 "{info, name, parent, forked_at, version}",
                 describe});
  ops.push_back({"run.list",
                 "List runs in the order of creation, a page at a time.",
                 Scope::Catalogue,
                 kSlowRead,
                 {kAfter, kPageLimit},
                 Shape::Report,
                 "{items: [{info, name, parent, forked_at, version}], next}",
                 list});
  return ops;
}

}  // namespace strata::server
