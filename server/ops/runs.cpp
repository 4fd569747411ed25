#include "core/runs.hpp"

#include "config/tokens.hpp"
#include "core/forks.hpp"
#include "server/dispatch/authorize.hpp"
#include "server/dispatch/rows.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kSubject = required("run_id", Type::String, "The run's id or name.");
constexpr ParamSpec kRunName =
    optional("name", Type::String, "A unique name that does not look like a UUID.");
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
  write_info(call.out, runs::create(call.txn(), call.params.optional_text("name"),
                                    call.params.value_or("metadata", Object()).as<Object>(),
                                    call.params.written_type()));
}

void get_run(const Call& call) {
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

void list_runs(const Call& call) {
  const Grant& grant = *call.caller.auth.grant();
  const std::optional<std::string_view> after = call.params.optional_text("after");
  // An id is only a position, but a name is looked up.
  if (after && !config::is_run_id(*after)) admit_to_run(call.txn(), grant, *after);
  write_page(call.out, runs::list(call.txn(), after, call.params.integer("limit"), grant.token.runs),
             write_description);
}

void fork(const Call& call) {
  write_info(call.out,
             runs::fork(call.txn(), run_of(call.params), call.params.version("at", VersionType::TxnId),
                        call.params.optional_text("name"),
                        call.params.value_or("metadata", Object()).as<Object>(), call.params.written_type()));
}

void erase_run(const Call& call) {
  runs::erase(call.txn(), run_of(call.params));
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
             forks::diff(call.txn(), run_of(call.params), call.params.optional_text("after"),
                         call.params.integer("limit")),
             write_difference);
}

forks::OnConflict on_conflict_of(const Params& params) {
  const std::string_view choice = params.optional_text("on_conflict").value_or("fail");
  if (choice == "fail") return forks::OnConflict::Fail;
  if (choice == "parent") return forks::OnConflict::Parent;
  if (choice == "fork") return forks::OnConflict::Fork;
  throw_not_one_of("on_conflict", choice, "fail, parent or fork");
}

void merge_run(const Call& call) {
  write_commit(call.out, forks::merge(call.txn(), run_of(call.params), on_conflict_of(call.params)));
}

}  // namespace

Ops run_ops() {
  Ops ops;
  ops.push_back({"run.create",
                 "Create an empty run.",
                 Scope::Catalogue,
                 kQuickWrite,
                 needs_write(Reach::Server),
                 {kRunName, kMetadata},
                 Shape::Report,
                 kInfo,
                 create_run});
  add_twin(ops, "substrate.run.create");
  ops.push_back({"run.get",
                 "Look a run up.",
                 Scope::Catalogue,
                 kQuickRead,
                 needs_read(Reach::Run),
                 {kSubject},
                 Shape::Report,
                 "{run_id, metadata, created_at, state}, or null",
                 get_run});
  add_twin(ops, "substrate.run.get");
  ops.push_back({"run.close",
                 "Make a run read-only for good.",
                 Scope::Catalogue,
                 kQuickWrite,
                 needs_write(Reach::Run),
                 {kSubject},
                 Shape::Nothing,
                 "null",
                 close});
  add_twin(ops, "substrate.run.close");
  ops.push_back({"run.describe",
                 "Tell a run's name, origin and last write.",
                 Scope::Catalogue,
                 kSlowRead,
                 needs_read(Reach::Run),
                 {kRunId},
                 Shape::Report,
                 "{info, name, parent, forked_at, version}",
                 describe});
  ops.push_back({"run.list",
                 "List runs in the order of creation, a page at a time.",
                 Scope::Catalogue,
                 kSlowRead,
                 needs_read(Reach::ListedRuns),
                 {kAfter, kPageLimit},
                 Shape::Report,
                 "{items: [{info, name, parent, forked_at, version}], next}",
                 list_runs});
  ops.push_back({"run.fork",
                 "Start a new run from another's data and history, copying nothing.",
                 Scope::Catalogue,
                 kQuickWrite,
                 needs_write(Reach::RunAndName),
                 {kRunId, optional("at", Type::Version, "The TxnId to start from. By default now."), kRunName,
                  kMetadata},
                 Shape::Report,
                 kInfo,
                 fork});
  ops.push_back({"run.diff",
                 "List what a fork has changed since it was made or last merged.",
                 Scope::Catalogue,
                 kSlowRead,
                 needs_read(Reach::Run),
                 {kSubject, kAfter, kPageLimit},
                 Shape::Report,
                 "{items: [{primitive, key, collection if a vector, before unless new, after unless "
                 "deleted}], next}; a "
                 "collection itself has the key `\"\"`",
                 diff});
  ops.push_back(
      {"run.merge",
       "Merge a fork's changes into its parent, as one commit.",
       Scope::Catalogue,
       kSlowWrite,
       needs_write(Reach::RunAndParent),
       {kSubject, optional("on_conflict", Type::String,
                           "Where both changed a key: `fail` (the default), or let `parent` or `fork` win.")},
       Shape::Version,
       "The commit's Version, or null if there was nothing to write",
       merge_run});
  ops.push_back({"run.delete",
                 "Delete a run that has no forks, and free its space.",
                 Scope::Catalogue,
                 kQuickWrite,
                 needs_write(Reach::ForkOrAdmin),
                 {kSubject},
                 Shape::Nothing,
                 "null",
                 erase_run});
  return ops;
}

}  // namespace strata::server
