#include "core/txn/restores.hpp"

#include <fmt/core.h>

#include "core/model/error.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "core/txn/low_watermark.hpp"
#include "storage/store.hpp"

namespace strata {
namespace {

// The TxnIds between these two are lost.
struct Restore {
  TxnId last_kept = 0;
  TxnId resumed = 0;
};

// One record lists them all, so that a check is one look-up in the cache.
storage::Place place_of_list() { return {space_of(kCatalogueBranch, Table::Restores), ""}; }

std::string list_in(const storage::Store& store) {
  const RecordRef record = store.get(place_of_list());
  return std::string(record ? payload_of(*record).label : "");
}

std::optional<Restore> restore_that_lost(const storage::Store& store, TxnId version) {
  const std::string list = list_in(store);
  for (storage::Decoder in(list); !in.done();) {
    const Restore restore{in.ordered(), in.ordered()};
    if (restore.last_kept < version && version < restore.resumed) return restore;
  }
  return std::nullopt;
}

// The run may have been trimmed since the restore.
TxnId earliest_from(const Transaction& txn, TxnId earliest) {
  for (const storage::Ancestor& level : levels_of(txn.run())) {
    for (const TableSpec* spec : txn.tables().all()) {
      if (!spec->is_inherited) continue;
      const TxnId whole_from = low_watermark_of(txn.store(), level.branch, spec->table).whole_from;
      earliest = std::max(earliest, std::min(whole_from, level.upto));
    }
  }
  return earliest;
}

void check_not_lost(const Transaction& txn, TxnId version, std::string_view param) {
  const std::optional<Restore> restore = restore_that_lost(txn.store(), version);
  if (!restore) return;
  const TxnId earliest = earliest_from(txn, restore->resumed);
  throw Error(
      reason::trimmed,
      fmt::format("{} {} was lost when this database was restored from a backup that ends at {}; read "
                  "the data again, and use {} or later",
                  param, version, restore->last_kept, earliest),
      {{"param", param},
       {"requested", version},
       {"earliest_retained", earliest},
       {"restored_to", restore->last_kept}});
}

}  // namespace

RecordRef record_of_restore(const storage::Store& store, TxnId last_kept, TxnId resumed) {
  const std::string list = list_in(store) + number_key(last_kept, resumed);
  const storage::Place place = place_of_list();
  return storage::Record::make(place.space, place.key,
                               {storage::Kind::Value, encode_payload({.label = list})});
}

void check_bound_not_lost(const Transaction& txn, TxnId bound, std::string_view param) {
  if (restore_that_lost(txn.store(), bound - 1)) check_not_lost(txn, bound, param);
}

void check_issued(const Transaction& txn, TxnId version, std::string_view param) {
  check_not_future(version, txn.snapshot(), param);
  check_not_lost(txn, version, param);
}

}  // namespace strata
