#include "core/database.hpp"

#include <chrono>

#include "core/database/builtins.hpp"
#include "core/database/parts.hpp"
#include "core/trim/policy.hpp"

namespace strata {

Timestamp system_time() {
  using namespace std::chrono;
  return duration_cast<microseconds>(system_clock::now().time_since_epoch()).count();
}

Database::Database(const DatabaseOptions& options) : Database(options, builtin_extensions(options)) {}

Database::Database(const DatabaseOptions& options, Extensions extensions, const Replication* replication) {
  check_retention(options.retention);
  translating_failures([&] {
    parts_ = std::make_unique<Parts>(options, std::move(extensions), replication);
    TxnManager& manager = parts_->manager;
    if (!replication) manager.lead();
    parts_->expirer.emplace(manager, options.on_background_failure);
    parts_->trimmer.emplace(manager, options.on_background_failure);
    parts_->vector_builder.emplace(manager, options.folder / "vectors", options.on_background_failure);
  });
}

Database::~Database() = default;

const Limits& Database::limits() const { return parts_->manager.limits(); }

DatabaseStats Database::stats() const {
  const storage::StoreStats store = parts_->manager.store().stats();
  DatabaseStats stats{.version = durable(),
                      .log_groups = store.log.groups,
                      .commits_in_group = store.log.commits_in_group,
                      .sync_micros = store.log.append_micros,
                      .unindexed_bytes = store.memtable_bytes,
                      .cache_bytes = store.cache.bytes,
                      .cache_hits = store.cache.hits,
                      .cache_misses = store.cache.misses,
                      .disk_bytes = store.disk_bytes,
                      .vector_index_backlog = parts_->vector_builder->backlog(),
                      .vector_index_bytes = parts_->vector_builder->bytes()};
  parts_->trimmer->report(stats);
  return stats;
}

TxnId Database::back_up(const std::filesystem::path& folder) {
  return translating_failures([&] { return parts_->manager.store().copy_to(folder); });
}

TxnId Database::durable() const { return parts_->manager.store().durable(); }

void Database::when_settled(TxnId version, std::function<void()> then) {
  parts_->manager.store().when_settled(version, std::move(then));
}

void Database::try_settling_here() {
  // A log across the network can take seconds to fail.
  if (!parts_->manager.replication()) parts_->manager.store().try_logging_here();
}

std::optional<Error> Database::loss() const {
  const std::optional<storage::Failure> failure = parts_->manager.store().log_failure();
  if (!failure) return std::nullopt;
  return with_unknown_outcome(*failure);
}

std::optional<Error> Database::refusal() const {
  const std::optional<storage::Failure> failure = parts_->manager.store().write_failure();
  return failure ? std::optional(error_from(*failure)) : std::nullopt;
}

bool Database::congested() const { return parts_->manager.store().congested(); }

}  // namespace strata
