// What a database asks of the cluster whose log it shares. Any thread may call.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "core/record/tables.hpp"
#include "storage/wal/log.hpp"

namespace strata {

struct Replication {
  std::function<std::unique_ptr<storage::Log>()> open_log;
  // Told the end of the log after each append, once reads can see it.
  std::function<void(storage::Position)> on_appended;

  // The rest are called by the leader while nobody else commits.

  // Comes before a run is given a name. False if another shard has it.
  std::function<bool(std::string_view name)> claim_name;
  // These are told of a commit before it is logged.
  std::function<void(std::string_view id, bool exists)> on_run;
  std::function<void(std::string_view name, bool exists)> on_name;

  void report_runs_in(std::span<const RecordRef> records) const {
    for (const RecordRef& record : records) {
      if (table_of(*record) == Table::Runs) on_run(record->key(), holds_value(record));
      if (table_of(*record) == Table::RunNames) on_name(record->key(), holds_value(record));
    }
  }
};

}  // namespace strata
