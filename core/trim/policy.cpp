#include "core/trim/policy.hpp"

#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"

namespace strata {

void check_retention(const Retention& retention) {
  if (retention.keep_last) check_range(*retention.keep_last, "keep_last", 1);
  if (retention.keep_for_ms) check_range(*retention.keep_for_ms, "keep_for_ms", 0, kMaxDurationMs);
}

void put_retention(Transaction& txn, const Retention& retention) {
  check_retention(retention);
  Object rules;
  if (retention.keep_last) rules["keep_last"] = *retention.keep_last;
  if (retention.keep_for_ms) rules["keep_for_ms"] = *retention.keep_for_ms;
  std::string payload = encode_payload({});
  pack_to(rules, payload);
  txn.put(Table::Retention, "", payload);
}

Policy::Policy(TxnManager& manager, const Retention& retention, TxnId horizon)
    : store_(manager.store()),
      keep_last_(retention.keep_last.value_or(1)),
      horizon_(horizon),
      aged_(horizon) {
  if (retention.keep_for_ms) {
    aged_ = std::min(horizon, store_.version_at(manager.now() - *retention.keep_for_ms * kMicrosInMs));
  }
}

Cut Policy::cut_for(storage::Space space, std::string_view key) const {
  if (keep_last_ == 1 && aged_ == horizon_) return {horizon_};
  std::int64_t wanted = keep_last_;
  TxnId oldest_kept = 0;
  store_.versions({space, key, horizon_}, [&](const RecordRef& record) {
    if (record->kind() != storage::Kind::Gap && --wanted == 0) oldest_kept = record->version();
    return wanted > 0;
  });
  // A deletion counts as a version, unless it is all that would be left of the key.
  return {std::min(oldest_kept, aged_), keep_last_ == 1 && oldest_kept <= aged_};
}

}  // namespace strata
