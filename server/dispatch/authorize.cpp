#include "server/dispatch/authorize.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/runs.hpp"
#include "core/transfer/restore.hpp"
#include "server/dispatch/rows.hpp"

namespace strata::server {
namespace {

using config::TokenRole;

bool takes(const Entry& entry, std::string_view param) {
  return std::ranges::count(entry.spec.params, param, &ParamSpec::name) != 0;
}

bool gives(const Object& given, std::string_view param) {
  const Value* value = given.find(param);
  return value && !value->is_null();
}

// Nothing if it is of another type.
std::optional<std::string_view> text_or(const Object& given, std::string_view param,
                                        std::string_view fallback) {
  if (!gives(given, param)) return fallback;
  const auto* text = given.find(param)->get_if<std::string>();
  return text ? std::optional<std::string_view>(*text) : std::nullopt;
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

void check_keys(const Grant& grant, const Object& given) {
  if (gives(given, "key")) check_name(grant, "key", text_or(given, "key", ""));
  if (const Value* keys = given.find("keys"); keys && keys->is<Array>()) {
    for (const Value& key : keys->as<Array>()) {
      if (key.is<std::string>()) check_name(grant, "keys", key.as<std::string>());
    }
  }
  if (const Value* entries = given.find("entries"); entries && entries->is<Object>()) {
    for (const Member& member : entries->as<Object>()) check_name(grant, "entries", member.key);
  }
}

void check_prefixes(const Grant& grant, const Op& op, const Object& given) {
  switch (op.needs.reach) {
    case Reach::NoKeys:
    case Reach::Steps: return;
    case Reach::Keys: return check_keys(grant, given);
    case Reach::Stream: return check_name(grant, "stream", text_or(given, "stream", kDefaultStream));
    case Reach::Collection:
      return check_name(grant, "collection", text_or(given, "collection", kDefaultCollection));
    case Reach::Binding:
      if (text_or(given, "primitive", "") == "vector") {
        throw Error(reason::forbidden,
                    "a binding for vectors holds in every collection, so it is for no token with prefixes",
                    {{"param", "primitive"}});
      }
      [[fallthrough]];
    case Reach::Prefix: return check_name(grant, "prefix", text_or(given, "prefix", ""));
    default:
      throw Error(reason::forbidden,
                  fmt::format("{} works on a whole run, and this token only on what starts with {}", op.name,
                              prefixes_of(grant)),
                  {{"op", op.name}});
  }
}

// Before any of them runs, or is replayed. What is no data op will be refused as a step.
void check_steps(const Grant& grant, const Value* steps) {
  if (!steps || !steps->is<Array>()) return;
  const Object none;
  for (std::size_t index = 0; const Value& step : steps->as<Array>()) {
    const Value* name = step.find("op");
    const Value* params = step.find("params");
    const Entry* entry = name && name->is<std::string>() ? find_op(name->as<std::string>()) : nullptr;
    try {
      if (entry && entry->op.scope == Scope::Data)
        admit_to_op(grant, entry->op, params && params->is<Object>() ? params->as<Object>() : none);
    } catch (Error& error) {
      error.details()["index"] = index;
      throw;
    }
    ++index;
  }
}

void pin_run(Session& session, const Grant& grant, Object& given) {
  // A transaction was admitted to its run when it began.
  if (gives(given, "txn") && !gives(given, kRunId.name)) return;
  const std::optional<std::string_view> run = text_or(given, kRunId.name, kDefaultRun);
  if (!run) return;
  std::string id;
  session.read(kDefaultRun, [&](Transaction& txn) { id = admit_to_run(txn, grant, *run); });
  given[kRunId.name] = std::move(id);
}

void check_parent(Transaction& txn, const Grant& grant, const Op& op, std::string_view run) {
  if (!grant.token.runs.empty()) {
    const std::optional<runs::Origin> origin = runs::describe(txn, run).origin;
    if (origin && runs::find_within(txn, origin->parent, grant.token.runs)) return;
  } else if (op.needs.reach == Reach::RunAndParent || runs::describe(txn, run).origin ||
             transfer::is_unfinished(txn, run)) {
    return;
  }
  throw Error(reason::forbidden,
              fmt::format("this token may use {} only on a fork of a run that it may use{}", op.name,
                          op.needs.reach == Reach::ForkOrAdmin ? "; other runs need the role admin" : ""),
              {{"op", op.name}});
}

}  // namespace

void admit_to_op(const Grant& grant, const Op& op, const Object& given) {
  require_role(grant, op.needs.role, op.name);
  if (op.needs.reach == Reach::Server) require_unconfined(grant, op.name);
  if (!grant.token.prefixes.empty()) check_prefixes(grant, op, given);
}

void admit(Session& session, const Grant& grant, const Entry& entry, Object& given) {
  admit_to_op(grant, entry.op, given);
  const bool only_reads = grant.token.role == TokenRole::Read;
  if (!only_reads && !grant.is_confined()) return;
  if (entry.op.needs.reach == Reach::Steps) check_steps(grant, given.find("ops"));
  // Its receipt would be a write, and a read is safe to repeat without one.
  if (only_reads && takes(entry, kIdempotencyKey.name)) given.erase(kIdempotencyKey.name);
  if (!grant.token.runs.empty() && entry.op.scope != Scope::Catalogue && takes(entry, kRunId.name))
    pin_run(session, grant, given);
}

void admit_to_catalogue(Transaction& txn, const Grant& grant, const Entry& entry, const Params& params) {
  const Reach reach = entry.op.needs.reach;
  if (!grant.token.runs.empty() && takes(entry, kRunId.name)) admit_to_run(txn, grant, run_of(params));
  if (reach == Reach::RunAndParent || (reach == Reach::ForkOrAdmin && grant.token.role != TokenRole::Admin))
    check_parent(txn, grant, entry.op, run_of(params));
  // It could find out which names are taken, or take one that others go on to write to.
  if (reach == Reach::RunAndName && grant.is_confined() && params.find("name")) {
    throw Error(reason::forbidden,
                "all runs share one set of names, so a confined token cannot give one; use the id",
                {{"param", "name"}});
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
