#include "client/cli/transfer/undo.hpp"

#include <fmt/core.h>

#include "client/cli/io/console.hpp"
#include "client/cli/io/render.hpp"
#include "client/cli/transfer/commands.hpp"

namespace strata::cli {
namespace {

constexpr std::string_view kRollback = "txn.rollback";

}  // namespace

Undo::~Undo() {
  for (; !calls_.empty(); calls_.pop_back()) {
    const auto& [op, params] = calls_.back();
    try {
      client_.call(op, params);
    } catch (const std::exception& failure) {
      // A transaction is gone already, or will time out.
      if (op == kRollback) continue;
      warn(fmt::format("could not clean up ({}); run: strata {} {}", failure.what(), op,
                       render_json(params.begin()->value)));
    }
  }
}

void Undo::add(std::string op, std::string_view param, const Value& target) {
  calls_.push_back({std::move(op), {{std::string(param), target}}});
}

Object Undo::begin(const std::string& run) {
  const Value begun = client_.call("txn.begin", {{"run_id", run}, {"timeout_ms", kTransferTimeoutMs}});
  add(std::string(kRollback), "txn", member_of(begun, "txn"));
  return begun.as<Object>();
}

const Value& member_of(const Value& result, std::string_view name) {
  if (const Value* member = result.find(name)) return *member;
  throw Error(reason::bad_envelope, fmt::format("the server's result has no {}", name));
}

}  // namespace strata::cli
