#include "core/runs.hpp"

#include "config/tokens.hpp"
#include "core/forks.hpp"
#include "server/dispatch/authorize.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

const Required<ParamType::String> kSubject{"run_id", "The run's id or name."};
const Optional<ParamType::String> kRunName{"name", "A unique name that does not look like a UUID."};
const Optional<ParamType::Version> kForkAt{"at", "The TxnId to start from. By default now."};
const Defaulted kOnConflict{"on_conflict", "fail",
                            "Where both changed a key: `fail` (the default), or let `parent` or `fork` win."};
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
  out.member("parent", run.origin ? Value(run.origin->parent) : Value());
  out.key("forked_at");
  write_commit(out, run.origin ? std::optional(run.origin->forked_at) : std::nullopt);
  out.key("version");
  write_commit(out, run.version);
  out.end_object();
}

void create_run(const Call& call) {
  write_info(call.out, runs::create(call.txn(), call.params[kRunName],
                                    call.params.value_or(kMetadata, Object()).as<Object>(),
                                    call.params.written_type()));
}

void get_run(const Call& call) {
  const std::optional<runs::Info> info = runs::get(call.txn(), call.params[kRunId]);
  if (!info) return call.out.null();
  write_info(call.out, *info);
}

void close(const Call& call) {
  runs::close(call.txn(), call.params[kRunId]);
  call.out.null();
}

void describe(const Call& call) {
  write_description(call.out, runs::describe(call.txn(), call.params[kRunId]));
}

void list_runs(const Call& call) {
  const Grant& grant = *call.caller.auth.grant();
  const std::optional<std::string_view> after = call.params[kAfter];
  // An id is only a position, but a name is looked up.
  if (after && !config::is_run_id(*after)) admit_to_run(call.txn(), grant, *after);
  write_page(call.out, runs::list(call.txn(), after, call.params[kPageLimit], grant.token.runs),
             write_description);
}

void fork(const Call& call) {
  write_info(call.out,
             runs::fork(call.txn(), call.params[kRunId], call.params.version(kForkAt, VersionType::TxnId),
                        call.params[kRunName], call.params.value_or(kMetadata, Object()).as<Object>(),
                        call.params.written_type()));
}

void erase_run(const Call& call) {
  runs::erase(call.txn(), call.params[kRunId]);
  call.out.null();
}

bool is_present(const forks::Side& side) { return !std::holds_alternative<std::monostate>(side); }

void write_side(ValueWriter& out, std::string_view name, const forks::Side& side) {
  if (const auto* last = std::get_if<Sequence>(&side)) out.member(name, *last);
  if (const auto* value = std::get_if<Datum>(&side)) {
    out.key(name);
    value->write_to(out);
  }
}

void write_difference(ValueWriter& out, const forks::Difference& item) {
  begin_subject(out, item.subject, is_present(item.before) && is_present(item.after) ? 2 : 1);
  write_side(out, "before", item.before);
  write_side(out, "after", item.after);
  out.end_object();
}

void diff(const Call& call) {
  write_page(call.out,
             forks::diff(call.txn(), call.params[kRunId], call.params[kAfter], call.params[kPageLimit]),
             write_difference);
}

forks::OnConflict on_conflict_of(const Params& params) {
  const std::string_view choice = params[kOnConflict];
  if (choice == "fail") return forks::OnConflict::Fail;
  if (choice == "parent") return forks::OnConflict::Parent;
  if (choice == "fork") return forks::OnConflict::Fork;
  throw_not_one_of("on_conflict", choice, "fail, parent or fork");
}

void merge_run(const Call& call) {
  write_commit(call.out, forks::merge(call.txn(), call.params[kRunId], on_conflict_of(call.params)));
}

}  // namespace

OpFamily run_ops() {
  OpFamily ops;
  ops.add({.name = "run.create",
           .alias = "substrate.run.create",
           .summary = "Create an empty run.",
           .scope = Scope::Catalogue,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Server),
           .routing = {.target = RouteTarget::NewRun, .changes_runs = true},
           .params = {kRunName, kMetadata},
           .shape = ResultShape::Report,
           .result = kInfo,
           .handler = create_run});
  ops.add({.name = "run.get",
           .alias = "substrate.run.get",
           .summary = "Look a run up.",
           .scope = Scope::Catalogue,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Run),
           .params = {kSubject},
           .shape = ResultShape::Report,
           .result = "{run_id, metadata, created_at, state}, or null",
           .handler = get_run});
  ops.add({.name = "run.close",
           .alias = "substrate.run.close",
           .summary = "Make a run read-only for good.",
           .scope = Scope::Catalogue,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Run),
           .routing = {.changes_runs = true},
           .params = {kSubject},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = close});
  ops.add({.name = "run.describe",
           .summary = "Tell a run's name, origin and last write.",
           .scope = Scope::Catalogue,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Run),
           .params = {kRunId},
           .shape = ResultShape::Report,
           .result = "{info, name, parent, forked_at, version}",
           .handler = describe});
  ops.add({.name = "run.list",
           .summary = "List runs in the order of creation, a page at a time.",
           .scope = Scope::Catalogue,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::ListedRuns),
           .routing = {.target = RouteTarget::AllRuns},
           .params = {kAfter, kPageLimit},
           .shape = ResultShape::Report,
           .result = "{items: [{info, name, parent, forked_at, version}], next}",
           .handler = list_runs});
  ops.add({.name = "run.fork",
           .summary = "Start a new run from another's data and history, copying nothing.",
           .scope = Scope::Catalogue,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::RunAndName, kRunName),
           .routing = {.changes_runs = true},
           .params = {kRunId, kForkAt, kRunName, kMetadata},
           .shape = ResultShape::Report,
           .result = kInfo,
           .handler = fork});
  ops.add({.name = "run.diff",
           .summary = "List what a fork has changed since it was made or last merged.",
           .scope = Scope::Catalogue,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Run),
           .params = {kSubject, kAfter, kPageLimit},
           .shape = ResultShape::Report,
           .result = "{items: [{primitive, key, collection if a vector, before unless new, after unless "
                     "deleted}], next}; a "
                     "collection itself has the key `\"\"`",
           .handler = diff});
  ops.add({.name = "run.merge",
           .summary = "Merge a fork's changes into its parent, as one commit.",
           .scope = Scope::Catalogue,
           .flags = kSlowWrite,
           .permission = WriteAccess(Resource::RunAndParent),
           .routing = {.changes_runs = true},
           .params = {kSubject, kOnConflict},
           .shape = ResultShape::Version,
           .result = "The commit's Version, or null if there was nothing to write",
           .handler = merge_run});
  ops.add({.name = "run.delete",
           .summary = "Delete a run that has no forks, and free its space.",
           .scope = Scope::Catalogue,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::ForkOrAdmin),
           .routing = {.changes_runs = true},
           .params = {kSubject},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = erase_run});
  return ops;
}

}  // namespace strata::server
