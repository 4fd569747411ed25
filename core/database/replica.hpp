// A database whose log is shared with others. It follows that log, and may come to lead, but never goes back
// to following: what it committed and did not get logged cannot be undone, so it must be opened again.
// One thread follows; the rest is thread-safe. Every call may throw Error.
#pragma once

#include <stop_token>

#include "core/database.hpp"
#include "core/txn/replication.hpp"

namespace strata {

class Replica {
 public:
  // Opens the folder, and replays the log from where that left off.
  Replica(const DatabaseOptions& options, Replication replication);

  Database& database() { return database_; }

  // Takes the log's next entry. Reads that began before it may hold it up, until `stop`.
  void follow(std::string_view entry, const std::stop_token& stop);
  // For once it has followed the log to its end, and nobody else can append.
  void lead();
  // Also after a lead() that has thrown, which may be called again.
  bool is_leading() const;

  // Why its disk takes nothing for now, if that is so. Does not throw.
  std::optional<Error> flush_failure() const;
  // The entries before this one are safe on this node's disk.
  storage::Position saved() const;
  // Moves saved() up to about now.
  void save();
  // Puts the files of its version store in an empty folder on the same disk, for a new node to start from.
  void make_checkpoint(const std::filesystem::path& folder);

  // How often trimming has compacted the version store. A follower must be told when that is worthwhile.
  std::uint64_t compactions() const;
  void compact_soon();

 private:
  const Replication replication_;
  Database database_;
};

// What a single node's data folder holds.
struct Seed {
  // The end of its log, all of which is flushed now.
  storage::Position end = 0;
  storage::Stamp last_commit;
  bool has_default_data = false;
  // Of the other runs.
  std::vector<std::string> run_ids;
  std::vector<std::string> run_names;
  // From a backup, so its first commit must jump ahead.
  bool is_restored = false;
};

// Commits nothing.
Seed read_seed(const DatabaseOptions& options);

}  // namespace strata
