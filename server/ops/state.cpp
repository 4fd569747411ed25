#include "core/state.hpp"

#include "protocol/fvj1/params.hpp"
#include "server/dispatch/rows.hpp"
#include "server/ops/views.hpp"

namespace strata::server {
namespace {

SetOptions state_options(const Call& call) { return set_options(call.params, VersionType::Counter); }

Version set_state(const Call& call) {
  return state::set(call.txn(), call.params.text("key"), call.params.value("value"), state_options(call));
}

void compare_and_set(const Call& call) {
  const auto set_if = [&](const Value* expected) {
    return state::compare_and_set(call.txn(), call.params.text("key"), expected, call.params.value("value"),
                                  state_options(call));
  };
  const Value* expected = call.params.data("expected");
  // `undefined` is both a parameter that is left out and a value that a cell may hold.
  const bool may_be_missing = expected && is_in_fvj1(call) && protocol::fabric::is_undefined(*expected);
  call.out.boolean(set_if(expected) || (may_be_missing && set_if(nullptr)));
}

std::optional<Versioned> get_state(const Call& call) {
  const std::string_view key = call.params.text("key");
  if (!call.params.is_tagged("at", VersionType::Counter)) return state::get(call.txn(), key);
  return state::get_at(call.txn(), key, call.params.version("at", VersionType::Counter).value_or(0));
}

void erase_state(const Call& call) {
  call.out.integer(
      state::erase(call.txn(), call.params.text("key"), write_options(call.params, VersionType::Counter))
          ? 1
          : 0);
}

}  // namespace

Ops state_ops() {
  Ops ops;
  add_rows(
      ops,
      WriteRows{
          "state.set", "substrate.state.set", "Set a cell.", {kKey, kValue, kTtlMs, kIfVersion}, set_state});
  ops.push_back(
      {"state.cas_set",
       "Set a cell if it holds what you expect.",
       Scope::Data,
       kQuickWrite,
       needs_write(Reach::Keys),
       {kKey, nullable("expected", "What it must hold. Left out, the cell must be missing.", Role::Compared),
        kValue, kTtlMs, kIfVersion},
       Shape::Plain,
       "Whether it was set",
       compare_and_set});
  add_rows(ops, GetRows{"state.get",
                        "state.getv",
                        "substrate.state.get",
                        "Read a cell. Here `at` may also be a tagged Counter.",
                        "Read a cell with its Counter.",
                        {kKey},
                        get_state,
                        true});
  ops.push_back({"state.del",
                 "Delete a cell. Its Counter goes on.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Keys),
                 {kKey, kIfVersion},
                 Shape::Plain,
                 "1 if it existed, else 0",
                 erase_state});
  add_rows(ops,
           browse_rows<state::list, state::history>("state.list", "state.history", VersionType::Counter));
  return ops;
}

}  // namespace strata::server
