#include "core/database.hpp"

#include <chrono>

#include "core/expiry/expirer.hpp"
#include "core/primitives/vectors/search/builder.hpp"
#include "core/trim/policy.hpp"
#include "core/trim/trimmer.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata {

Timestamp system_time() {
  using namespace std::chrono;
  return duration_cast<microseconds>(system_clock::now().time_since_epoch()).count();
}

Database::Database(const DatabaseOptions& options) : Database(options, nullptr) {}

Database::Database(const DatabaseOptions& options, const Replication* replication) {
  check_retention(options.retention);
  translating_failures([&] {
    manager_ = std::make_unique<TxnManager>(options, store_options_for(options, replication), replication);
    if (!replication) manager_->lead();
    expirer_ = std::make_unique<Expirer>(*manager_, options.on_background_failure);
    trimmer_ = std::make_unique<Trimmer>(*manager_, options.on_background_failure);
    vector_builder_ = std::make_unique<search::Builder>(*manager_, options.folder / "vectors",
                                                        options.on_background_failure);
  });
}

Database::~Database() {
  // First, so that the vector indexes are saved after the last erasure.
  trimmer_.reset();
}

const Limits& Database::limits() const { return manager_->limits(); }

DatabaseStats Database::stats() const {
  const storage::StoreStats store = manager_->store().stats();
  DatabaseStats stats{.version = durable(),
                      .log_groups = store.log.groups,
                      .commits_in_group = store.log.commits_in_group,
                      .sync_micros = store.log.append_micros,
                      .unindexed_bytes = store.memtable_bytes,
                      .cache_bytes = store.cache.bytes,
                      .cache_hits = store.cache.hits,
                      .cache_misses = store.cache.misses,
                      .disk_bytes = store.disk_bytes,
                      .vector_index_backlog = vector_builder_->backlog(),
                      .vector_index_bytes = vector_builder_->bytes()};
  trimmer_->report(stats);
  return stats;
}

TxnId Database::back_up(const std::filesystem::path& folder) {
  return translating_failures([&] { return manager_->store().copy_to(folder); });
}

TxnId Database::durable() const { return manager_->store().durable(); }

void Database::when_settled(TxnId version, std::function<void()> then) {
  manager_->store().when_settled(version, std::move(then));
}

void Database::try_settling_here() {
  // A log across the network can take seconds to fail.
  if (!manager_->replication()) manager_->store().try_logging_here();
}

std::optional<Error> Database::loss() const {
  const std::optional<storage::Failure> failure = manager_->store().log_failure();
  if (!failure) return std::nullopt;
  return with_unknown_outcome(*failure);
}

std::optional<Error> Database::refusal() const {
  const std::optional<storage::Failure> failure = manager_->store().write_failure();
  return failure ? std::optional(error_from(*failure)) : std::nullopt;
}

bool Database::congested() const { return manager_->store().congested(); }

}  // namespace strata
