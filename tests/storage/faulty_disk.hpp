// The real file system under a store, which a test can fill, break, and cut the power of. It follows what was
// synced in an image, and so spares the real disk every sync. Thread-safe.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include "storage/store.hpp"
#include "tests/storage/disk_image.hpp"
#include "tests/storage/fixture.hpp"

namespace strata::storage::test {

class FaultyDisk {
 public:
  // Each names the files that it strikes by a part of their path in the data folder, such as "log/".
  struct Faults {
    // These cannot grow.
    std::optional<std::string> full;
    // Of their syncs, one fails after so many have not.
    std::optional<std::string> failing_sync;
    std::size_t syncs_before_failure = 0;
    // Their syncs succeed and do nothing. A folder's path ends in "/.".
    std::optional<std::string> ignored_syncs;
  };
  struct Counts {
    int ingested_files = 0;
    int reused_segments = 0;
    int trimmed_segments = 0;
    int log_syncs = 0;
    int failed_syncs = 0;
    int refused_writes = 0;
  };

  // So many disks can be in use without one waiting for a thread of RocksDB that another holds.
  static constexpr int kMaxAtOnce = 8;

  FaultyDisk();
  ~FaultyDisk();

  // For a store on this disk, so small that some dozen commits take every way through it.
  StoreOptions store_options() const;
  void set(Faults faults);
  Counts counts() const;

  // Time stops for the disk after so many more changes to it. The store goes on, but nothing that it does or
  // says from then on counts.
  void cut_after(std::size_t changes);
  void cut_now();
  bool is_cut() const { return is_cut_; }
  // Once the store is closed, these two put the files back as they were at the cut.
  void come_back_from_kill();
  void come_back_from_power_loss(std::mt19937_64& random);

 private:
  class Files;
  class AppendedFile;
  class OverwrittenFile;
  class Folder;

  // Every change to the disk is made under this.
  std::unique_lock<std::mutex> begin_change();
  void cut();
  bool strikes(const std::optional<std::string>& fault, const std::string& path) const;

  TemporaryFolder folder_;
  std::unique_ptr<rocksdb::Env> env_;
  std::atomic<bool> is_cut_ = false;

  mutable std::mutex mutex_;
  DiskImage image_;
  DiskImage image_at_cut_;
  std::optional<std::size_t> changes_before_cut_;
  Faults faults_;
  Counts counts_;
};

}  // namespace strata::storage::test
