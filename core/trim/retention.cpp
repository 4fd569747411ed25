#include "core/retention.hpp"

#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/trim/gc_queue.hpp"
#include "core/trim/policy.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata::retention {

Retention get(Transaction& txn) {
  const RecordRef record = txn.get(Table::Retention, "");
  if (!record) return txn.manager().default_retention();
  const Value rules = unpack(payload_of(*record).packed);
  const auto rule = [&](std::string_view name) {
    const Value* given = rules.find(name);
    return given ? std::optional(given->as<std::int64_t>()) : std::nullopt;
  };
  return {rule("keep_last"), rule("keep_for_ms")};
}

void set(Transaction& txn, const Retention& retention) {
  require_own_commit(txn);
  put_retention(txn, retention);
  txn.manager().service<GcQueue>().ask_for_sweep(txn);
}

}  // namespace strata::retention
