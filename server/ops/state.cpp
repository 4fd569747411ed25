#include "core/state.hpp"

#include "protocol/fvj1/params.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/row_patterns.hpp"
#include "server/ops/views.hpp"

namespace strata::server {
namespace {

const Nullable kExpected{"expected", "What it must hold. Left out, the cell must be missing.",
                         Role::Compared};

SetOptions state_options(const Call& call) { return set_options(call.params, VersionType::Counter); }

Version set_state(const Call& call) {
  return state::set(call.txn(), call.params[kKey], call.params[kValue], state_options(call));
}

void compare_and_set(const Call& call) {
  const auto set_if = [&](const Value* expected) {
    return state::compare_and_set(call.txn(), call.params[kKey], expected, call.params[kValue],
                                  state_options(call));
  };
  const Value* expected = call.params[kExpected];
  // `undefined` is both a parameter that is left out and a value that a cell may hold.
  const bool may_be_missing = expected && is_in_fvj1(call) && protocol::fabric::is_undefined(*expected);
  call.out.boolean(set_if(expected) || (may_be_missing && set_if(nullptr)));
}

std::optional<Versioned> get_state(const Call& call) {
  const std::string_view key = call.params[kKey];
  if (!call.params.is_tagged(kAt, VersionType::Counter)) return state::get(call.txn(), key);
  return state::get_at(call.txn(), key, call.params.version(kAt, VersionType::Counter).value_or(0));
}

void erase_state(const Call& call) {
  call.out.integer(
      state::erase(call.txn(), call.params[kKey], write_options(call.params, VersionType::Counter)) ? 1 : 0);
}

}  // namespace

OpFamily state_ops() {
  OpFamily ops{.primitive = Primitive::State};
  add_rows(ops, WriteRows{.facade = "state.set",
                          .substrate = "substrate.state.set",
                          .summary = "Set a cell.",
                          .params = {kKey, kValue, kTtlMs, kIfVersion},
                          .write = set_state});
  ops.add({.name = "state.cas_set",
           .summary = "Set a cell if it holds what you expect.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Keys),
           .params = {kKey, kExpected, kValue, kTtlMs, kIfVersion},
           .keys = {kKey},
           .shape = ResultShape::Plain,
           .result = "Whether it was set",
           .handler = compare_and_set});
  add_rows(ops, GetRows{.get = "state.get",
                        .getv = "state.getv",
                        .substrate = "substrate.state.get",
                        .summary = "Read a cell. Here `at` may also be a tagged Counter.",
                        .versioned_summary = "Read a cell with its Counter.",
                        .params = {kKey},
                        .reads_at_counter = true,
                        .read = get_state});
  ops.add({.name = "state.del",
           .summary = "Delete a cell. Its Counter goes on.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Keys),
           .params = {kKey, kIfVersion},
           .keys = {kKey},
           .shape = ResultShape::Plain,
           .result = "1 if it existed, else 0",
           .handler = erase_state});
  add_rows(ops,
           browse_rows<state::list, state::history>("state.list", "state.history", VersionType::Counter));
  return ops;
}

}  // namespace strata::server
