#include "server/dispatch/authorize.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/runs.hpp"
#include "core/transfer/restore.hpp"
#include "server/api/common_params.hpp"
#include "server/api/keys.hpp"
#include "server/api/op_table.hpp"

namespace strata::server {
namespace {

using config::TokenRole;

// Nothing if it is of another type.
std::optional<std::string_view> text_or_default(const Arguments& arguments, const Param& param) {
  return arguments.has(param) ? arguments.text(param) : param.default_text;
}

std::string prefixes_of(const Grant& grant) {
  std::string text;
  for (const std::string& prefix : grant.token.prefixes)
    text.append(text.empty() ? "" : " or ").append(in_quotes(prefix));
  return text;
}

void check_name(const Grant& grant, std::string_view param, std::optional<std::string_view> name) {
  const auto covers = [&](const std::string& prefix) { return name->starts_with(prefix); };
  if (!name || std::ranges::any_of(grant.token.prefixes, covers)) return;
  throw Error(reason::forbidden,
              fmt::format("for this token, {} must start with {}, and {} does not", param, prefixes_of(grant),
                          in_quotes(*name)),
              {{"param", param}});
}

// Also under a name by which only other ops take keys, so `forbidden` comes before `unknown_param`.
void check_keys(const Grant& grant, const Op& op, const Arguments& arguments) {
  for (const Param& param : op.table->key_params())
    for_each_key(param, arguments, [&](std::string_view key) { check_name(grant, param.spec.name, key); });
}

void check_prefixes(const Grant& grant, const Op& op, const Arguments& arguments) {
  const Param* param = op.permission.param;
  switch (op.permission.resource) {
    case Resource::NoKeys:
    case Resource::Steps: return;
    case Resource::Keys: return check_keys(grant, op, arguments);
    case Resource::Binding:
      if (arguments.text(kPrimitive) == name_of(Primitive::Vector)) {
        throw Error(reason::forbidden,
                    "a binding for vectors holds in every collection, so it is for no token with prefixes",
                    {{"param", kPrimitive.spec.name}});
      }
      [[fallthrough]];
    case Resource::Named: return check_name(grant, param->spec.name, text_or_default(arguments, *param));
    default:
      throw Error(reason::forbidden,
                  fmt::format("{} works on a whole run, and this token only on what starts with {}", op.name,
                              prefixes_of(grant)),
                  {{"op", op.name}});
  }
}

// Before any of them runs, or is replayed. What is no data op will be refused as a step.
void check_steps(const Grant& grant, const Op& op, const Argument* steps) {
  if (!steps || steps->type() != ValueType::Array) return;
  Object none;
  for (std::size_t index = 0; Value & step : steps->value().as<Array>()) {
    const Value* name = step.find("op");
    const Op* inner = name && name->is<std::string>() ? op.table->find(name->as<std::string>()) : nullptr;
    if (inner && inner->scope == Scope::Data) {
      Value* params = step.as<Object>().find("params");
      try {
        admit_to_op(grant, *inner, Arguments(params && params->is<Object>() ? params->as<Object>() : none));
      } catch (Error& error) {
        error.details()["index"] = index;
        throw;
      }
    }
    ++index;
  }
}

void pin_run(Session& session, const Grant& grant, Arguments& arguments) {
  // A transaction was admitted to its run when it began.
  if (arguments.has(kTxn) && !arguments.has(kRunId)) return;
  const std::optional<std::string_view> run = text_or_default(arguments, kRunId);
  if (!run) return;
  std::string id;
  session.read(kDefaultRun, [&](Transaction& txn) { id = admit_to_run(txn, grant, *run); });
  arguments.set(kRunId, std::move(id));
}

void check_parent(Transaction& txn, const Grant& grant, const Op& op, std::string_view run) {
  if (!grant.token.runs.empty()) {
    const std::optional<runs::Origin> origin = runs::describe(txn, run).origin;
    if (origin && runs::find_within(txn, origin->parent, grant.token.runs)) return;
  } else if (op.permission.resource == Resource::RunAndParent || runs::describe(txn, run).origin ||
             transfer::is_unfinished(txn, run)) {
    return;
  }
  throw Error(
      reason::forbidden,
      fmt::format("this token may use {} only on a fork of a run that it may use{}", op.name,
                  op.permission.resource == Resource::ForkOrAdmin ? "; other runs need the role admin" : ""),
      {{"op", op.name}});
}

}  // namespace

void admit_to_op(const Grant& grant, const Op& op, const Arguments& arguments) {
  require_role(grant, op.permission.role, op.name);
  if (op.permission.resource == Resource::Server) require_unconfined(grant, op.name);
  if (!grant.token.prefixes.empty()) check_prefixes(grant, op, arguments);
}

void admit(Session& session, const Grant& grant, const Op& op, Arguments& arguments) {
  if (grant.token.role == TokenRole::Admin && !grant.is_confined()) return;
  admit_to_op(grant, op, arguments);
  const bool only_reads = grant.token.role == TokenRole::Read;
  if (!only_reads && !grant.is_confined()) return;
  if (op.permission.resource == Resource::Steps) check_steps(grant, op, arguments.find(*op.permission.param));
  // Its receipt would be a write, and a read is safe to repeat without one.
  if (only_reads && op.takes(kIdempotencyKey)) arguments.erase(kIdempotencyKey);
  if (!grant.token.runs.empty() && op.scope != Scope::Catalogue && op.takes(kRunId))
    pin_run(session, grant, arguments);
}

void admit_to_catalogue(Transaction& txn, const Grant& grant, const Op& op, const Params& params) {
  const Resource resource = op.permission.resource;
  if (!grant.token.runs.empty() && op.takes(kRunId)) admit_to_run(txn, grant, params[kRunId]);
  if (resource == Resource::RunAndParent ||
      (resource == Resource::ForkOrAdmin && grant.token.role != TokenRole::Admin))
    check_parent(txn, grant, op, params[kRunId]);
  // It could find out which names are taken, or take one that others go on to write to.
  if (resource == Resource::RunAndName && grant.is_confined() && params.has(*op.permission.param)) {
    throw Error(reason::forbidden,
                "all runs share one set of names, so a confined token cannot give one; use the id",
                {{"param", op.permission.param->spec.name}});
  }
}

std::string admit_to_run(Transaction& txn, const Grant& grant, std::string_view run) {
  if (grant.token.runs.empty()) return std::string(run);
  if (std::optional<std::string> id = runs::find_within(txn, run, grant.token.runs)) return std::move(*id);
  throw Error(reason::forbidden, in_quotes(run) + " is not one of this token's runs; run.list shows them",
              {{"run_id", run}});
}

void require_role(const Grant& grant, TokenRole least, std::string_view op) {
  if (grant.token.role >= least) return;
  throw Error(reason::forbidden,
              fmt::format("{} needs the role {}, and this token has {}", op, name_of(least),
                          name_of(grant.token.role)),
              {{"op", op}});
}

void require_unconfined(const Grant& grant, std::string_view what) {
  if (!grant.is_confined()) return;
  throw Error(reason::forbidden,
              fmt::format("{} concerns the whole server, so it needs a token that is not confined", what));
}

}  // namespace strata::server
