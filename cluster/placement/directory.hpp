// Which shard each run is on, as etcd records it. Thread-safe; all but the note_ and cached_ calls wait for
// etcd, and may throw.
//
// A shard's log is the truth about its runs. The directory only says that if there is such a run, it is on
// that shard. So a writer enters a run before it logs its creation, and removes it after its deletion, and a
// crash in between leaves nothing worse than an entry too many.
#pragma once

#include <map>
#include <set>

#include "base/mutex.hpp"
#include "cluster/membership/membership.hpp"
#include "core/database.hpp"

namespace strata::cluster {

class Directory {
 public:
  explicit Directory(Context& context) : context_(context) {}

  // `run` is an id or a name. An id stays with its shard for as long as there is one, but what the cache says
  // of a name holds only as of the context's last_release.
  std::optional<std::string> cached_shard_of(std::string_view run, const View& view);
  std::optional<std::string> shard_of(std::string_view run);

  // For a request that may be repeated for a day, by when its run may be gone or have a place elsewhere.
  // Returns the shard that it went to first. If it is new, that is now `shard`, unless there is none.
  std::optional<std::string> shard_of_retry(const std::string& retry_id,
                                            const std::optional<std::string>& shard);

  // The rest are for the writer. These three do as Replication says.
  bool claim_name(std::string_view name);
  void note_run(std::string_view id, bool exists);
  void note_name(std::string_view name, bool exists);
  // Comes before each append.
  void enter_new_runs();
  // Removes the runs that were deleted, and the names that were claimed and not taken.
  void remove_stale_entries(Database& database);
  // Has the next remove_stale_entries() remove the names that an earlier writer has left.
  void recheck_claimed_names(Database& database);

  // For a shard that is forgotten.
  void remove_all_of(const std::string& shard);
  // For a new shard's first data: ids and names.
  void enter(const std::set<std::string>& runs);

 private:
  struct Cached {
    std::string shard;
    Revision as_of = 0;
  };

  std::string key_for(std::string_view run) const;
  LeaseId lease_for_retries();
  void recheck_name(std::string_view name);
  void release_if_unused(Database& database, const std::string& name);

  Context& context_;
  // Guards the whole of a remove_stale_entries(), so that whoever calls it finds all done that was due.
  Mutex removal_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);

  Mutex mutex_;
  std::map<std::string, Cached> cache_ ABSL_GUARDED_BY(mutex_);
  // A run is noted at each change to it, and etcd refuses a transaction that puts a key twice.
  std::set<std::string> new_ids_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> deleted_ids_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string, std::less<>> names_to_recheck_ ABSL_GUARDED_BY(mutex_);
  LeaseId retry_lease_ ABSL_GUARDED_BY(mutex_) = 0;
  std::chrono::steady_clock::time_point retry_lease_granted_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace strata::cluster
