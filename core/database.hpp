// Strata without a server. Work is done through a Session; every call may throw Error.
// A Database owns its folder and its background threads, and any thread may call it.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/model/error.hpp"
#include "core/options.hpp"
#include "storage/base/histogram.hpp"

namespace strata {

struct Extensions;
struct Replication;

using Histogram = storage::Histogram;

struct DatabaseStats {
  TxnId version = 0;
  // Counts are since the database was opened.
  std::uint64_t log_groups = 0;
  Histogram commits_in_group;
  // Of appending a group to the log and syncing it.
  Histogram sync_micros;
  // Of commits that are still in the memtable.
  std::uint64_t unindexed_bytes = 0;
  std::uint64_t cache_bytes = 0;
  std::uint64_t cache_hits = 0;
  std::uint64_t cache_misses = 0;
  std::uint64_t disk_bytes = 0;
  // 0 once the vector indexes have taken in every commit; else about how many vectors are still to be linked.
  std::uint64_t vector_index_backlog = 0;
  std::uint64_t vector_index_bytes = 0;
  // What trimming has erased since the database was opened, and how often it has compacted the version store.
  std::uint64_t trimmed_versions = 0;
  std::uint64_t trimmed_bytes = 0;
  std::uint64_t trim_compactions = 0;
};

// Owns a data folder and the threads that keep it. Thread-safe. It must outlive its sessions.
class Database {
 public:
  // Opens the folder, making it if need be, and recovers what was committed.
  explicit Database(const DatabaseOptions& options);
  // The same with other tables, hooks or observers than the built-in ones. Extensions are not public.
  Database(const DatabaseOptions& options, Extensions extensions, const Replication* replication = nullptr);
  ~Database();

  const Limits& limits() const;
  DatabaseStats stats() const;
  // Makes a data folder in a new or empty one, with all that is durable now. Returns its newest commit.
  TxnId back_up(const std::filesystem::path& folder);

  // The newest commit that is safe to reveal.
  TxnId durable() const;
  // Calls `then`, perhaps on another thread, once `version` is durable or there is a loss(). It must be
  // quick.
  void when_settled(TxnId version, std::function<void()> then);
  // Syncs on the calling thread, if the log is free. Before when_settled(), it is quicker for a caller who
  // has nothing else to do.
  void try_settling_here();
  // If commits above durable() could not be logged, and may never be: the error for those who made or saw
  // them.
  std::optional<Error> loss() const;
  // If writes are refused for now: why.
  std::optional<Error> refusal() const;
  // Whether a write would now have to wait for the flusher to catch up.
  bool congested() const;

 private:
  friend class Replica;
  friend class Session;
  struct Parts;

  std::unique_ptr<Parts> parts_;
};

}  // namespace strata
