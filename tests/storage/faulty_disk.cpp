#include "tests/storage/faulty_disk.hpp"

#include <rocksdb/file_system.h>

namespace strata::storage::test {

using rocksdb::FileOptions;
using rocksdb::IOOptions;
using rocksdb::IOStatus;
using rocksdb::Slice;
using Debug = rocksdb::IODebugContext;

class FaultyDisk::Files final : public rocksdb::FileSystemWrapper {
 public:
  // An open file.
  struct Handle {
    FaultyDisk& disk;
    std::string path;
    DiskImage::FileId id;

    // Without an offset, it appends. On a full disk the part that fits is written, as on a real one.
    IOStatus write(std::optional<std::size_t> offset, Slice bytes, const auto& write_really) const {
      const auto lock = disk.begin_change();
      const std::size_t size = disk.image_.size(id);
      const std::size_t from = offset.value_or(size);
      const std::size_t room = size - std::min(size, from);
      const bool fits = bytes.size() <= room || !disk.strikes(disk.faults_.full, path);
      if (!fits) bytes.remove_suffix(bytes.size() - room);
      disk.image_.write(id, from, bytes.ToStringView());
      if (IOStatus status = write_really(bytes); fits) return status;
      ++disk.counts_.refused_writes;
      IOStatus full = IOStatus::NoSpace(path);
      full.SetRetryable(true);
      return full;
    }

    IOStatus sync() const {
      return sync_with(
          disk, path, [this] { disk.image_.sync(id); }, [this] { disk.image_.forget_unsynced(id); });
    }
  };

  static IOStatus sync_with(FaultyDisk& disk, const std::string& path, const std::function<void()>& succeed,
                            const std::function<void()>& fail) {
    const auto lock = disk.begin_change();
    if (disk.strikes(disk.faults_.failing_sync, path) && disk.faults_.syncs_before_failure-- == 0) {
      disk.faults_.failing_sync.reset();
      ++disk.counts_.failed_syncs;
      fail();
      return IOStatus::IOError(path, "Input/output error");
    }
    if (!disk.strikes(disk.faults_.ignored_syncs, path)) succeed();
    disk.counts_.log_syncs += disk.strikes("log/", path) && !path.ends_with("/.") ? 1 : 0;
    return {};
  }

  explicit Files(FaultyDisk& disk) : FileSystemWrapper(FileSystem::Default()), disk_(disk) {}
  const char* Name() const override { return "FaultyDisk"; }

  IOStatus NewWritableFile(const std::string& path, const FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* file, Debug* debug) override;
  IOStatus ReopenWritableFile(const std::string& path, const FileOptions& options,
                              std::unique_ptr<rocksdb::FSWritableFile>* file, Debug* debug) override;
  IOStatus NewRandomRWFile(const std::string& path, const FileOptions& options,
                           std::unique_ptr<rocksdb::FSRandomRWFile>* file, Debug* debug) override;
  IOStatus NewDirectory(const std::string& path, const IOOptions& options,
                        std::unique_ptr<rocksdb::FSDirectory>* folder, Debug* debug) override;

  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      Debug* debug) override {
    const auto lock = disk_.begin_change();
    if (IOStatus status = target()->RenameFile(from, to, options, debug); !status.ok()) return status;
    if (from.ends_with(".spare") && disk_.image_.size(from) > 0) ++disk_.counts_.reused_segments;
    if (from.ends_with(".log") && to.ends_with(".log")) ++disk_.counts_.trimmed_segments;
    disk_.image_.rename(from, to);
    return {};
  }

  IOStatus LinkFile(const std::string& from, const std::string& to, const IOOptions& options,
                    Debug* debug) override {
    const auto lock = disk_.begin_change();
    if (IOStatus status = target()->LinkFile(from, to, options, debug); !status.ok()) return status;
    ++disk_.counts_.ingested_files;
    disk_.image_.link(from, to);
    return {};
  }

  IOStatus DeleteFile(const std::string& path, const IOOptions& options, Debug* debug) override {
    const auto lock = disk_.begin_change();
    disk_.image_.remove(path);
    return target()->DeleteFile(path, options, debug);
  }

 private:
  FaultyDisk& disk_;
};

class FaultyDisk::AppendedFile final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  AppendedFile(std::unique_ptr<FSWritableFile> file, Files::Handle handle)
      : FSWritableFileOwnerWrapper(std::move(file)), handle_(std::move(handle)) {}

  IOStatus Append(const Slice& bytes, const IOOptions& options, Debug* debug) override {
    return handle_.write(std::nullopt, bytes, [&](const Slice& part) {
      return FSWritableFileWrapper::Append(part, options, debug);
    });
  }
  IOStatus Append(const Slice& bytes, const IOOptions& options, const rocksdb::DataVerificationInfo& /*info*/,
                  Debug* debug) override {
    return Append(bytes, options, debug);
  }
  IOStatus Sync(const IOOptions& /*options*/, Debug* /*debug*/) override { return handle_.sync(); }
  IOStatus Fsync(const IOOptions& /*options*/, Debug* /*debug*/) override { return handle_.sync(); }
  void PrepareWrite(std::size_t /*offset*/, std::size_t /*size*/, const IOOptions& /*options*/,
                    Debug* /*debug*/) override {}

 private:
  Files::Handle handle_;
};

class FaultyDisk::OverwrittenFile final : public rocksdb::FSRandomRWFileOwnerWrapper {
 public:
  OverwrittenFile(std::unique_ptr<FSRandomRWFile> file, Files::Handle handle)
      : FSRandomRWFileOwnerWrapper(std::move(file)), handle_(std::move(handle)) {}

  IOStatus Write(std::uint64_t offset, const Slice& bytes, const IOOptions& options, Debug* debug) override {
    return handle_.write(offset, bytes, [&](const Slice& part) {
      return FSRandomRWFileWrapper::Write(offset, part, options, debug);
    });
  }
  IOStatus Sync(const IOOptions& /*options*/, Debug* /*debug*/) override { return handle_.sync(); }
  IOStatus Fsync(const IOOptions& /*options*/, Debug* /*debug*/) override { return handle_.sync(); }

 private:
  Files::Handle handle_;
};

class FaultyDisk::Folder final : public rocksdb::FSDirectory {
 public:
  Folder(FaultyDisk& disk, std::string path) : disk_(disk), path_(std::move(path)) {}

  IOStatus Fsync(const IOOptions& /*options*/, Debug* /*debug*/) override {
    return Files::sync_with(
        disk_, path_ + "/.", [this] { disk_.image_.sync_folder(path_); }, [] {});
  }
  IOStatus Close(const IOOptions& /*options*/, Debug* /*debug*/) override { return {}; }

 private:
  FaultyDisk& disk_;
  std::string path_;
};

IOStatus FaultyDisk::Files::NewWritableFile(const std::string& path, const FileOptions& options,
                                            std::unique_ptr<rocksdb::FSWritableFile>* file, Debug* debug) {
  const auto lock = disk_.begin_change();
  if (IOStatus status = target()->NewWritableFile(path, options, file, debug); !status.ok()) return status;
  const Handle handle{disk_, path, disk_.image_.open(path, /*only_appended=*/true)};
  disk_.image_.truncate(handle.id);
  *file = std::make_unique<AppendedFile>(std::move(*file), handle);
  return {};
}

IOStatus FaultyDisk::Files::ReopenWritableFile(const std::string& path, const FileOptions& options,
                                               std::unique_ptr<rocksdb::FSWritableFile>* file, Debug* debug) {
  const auto lock = disk_.begin_change();
  if (IOStatus status = target()->ReopenWritableFile(path, options, file, debug); !status.ok()) return status;
  const Handle handle{disk_, path, disk_.image_.open(path, /*only_appended=*/true)};
  *file = std::make_unique<AppendedFile>(std::move(*file), handle);
  return {};
}

IOStatus FaultyDisk::Files::NewRandomRWFile(const std::string& path, const FileOptions& options,
                                            std::unique_ptr<rocksdb::FSRandomRWFile>* file, Debug* debug) {
  const auto lock = disk_.begin_change();
  if (IOStatus status = target()->NewRandomRWFile(path, options, file, debug); !status.ok()) return status;
  const Handle handle{disk_, path, disk_.image_.open(path, /*only_appended=*/false)};
  *file = std::make_unique<OverwrittenFile>(std::move(*file), handle);
  return {};
}

IOStatus FaultyDisk::Files::NewDirectory(const std::string& path, const IOOptions& /*options*/,
                                         std::unique_ptr<rocksdb::FSDirectory>* folder, Debug* /*debug*/) {
  *folder = std::make_unique<Folder>(disk_, path);
  return {};
}

FaultyDisk::FaultyDisk() : env_(rocksdb::NewCompositeEnv(std::make_shared<Files>(*this))) {
  for (const auto pool : {rocksdb::Env::HIGH, rocksdb::Env::LOW})
    env_->IncBackgroundThreadsIfNeeded(kMaxAtOnce, pool);
}

FaultyDisk::~FaultyDisk() = default;

StoreOptions FaultyDisk::store_options() const {
  return {.folder = folder_.path(),
          .memory = 128U << 10U,
          .env = env_.get(),
          .log_sizes = {.segment = 8U << 10U, .reserve = 2U << 10U},
          .min_ingest_bytes = 6U << 10U};
}

void FaultyDisk::set(Faults faults) {
  const std::scoped_lock lock(mutex_);
  faults_ = std::move(faults);
}

FaultyDisk::Counts FaultyDisk::counts() const {
  const std::scoped_lock lock(mutex_);
  return counts_;
}

void FaultyDisk::cut_after(std::size_t changes) {
  const std::scoped_lock lock(mutex_);
  changes_before_cut_ = changes;
}

void FaultyDisk::cut_now() {
  const std::scoped_lock lock(mutex_);
  cut();
}

void FaultyDisk::come_back_from_kill() {
  const std::scoped_lock lock(mutex_);
  image_ = std::exchange(image_at_cut_, {});
  is_cut_ = false;
  for (const char* part : {"log", "index"}) image_.write_out(folder_.path() / part);
}

void FaultyDisk::come_back_from_power_loss(std::mt19937_64& random) {
  image_at_cut_.lose_power(random);
  come_back_from_kill();
}

std::unique_lock<std::mutex> FaultyDisk::begin_change() {
  std::unique_lock lock(mutex_);
  if (changes_before_cut_ && (*changes_before_cut_)-- == 0) cut();
  return lock;
}

void FaultyDisk::cut() {
  changes_before_cut_.reset();
  if (!is_cut_.exchange(true)) image_at_cut_ = image_;
}

bool FaultyDisk::strikes(const std::optional<std::string>& fault, const std::string& path) const {
  return fault && path.find(*fault, folder_.path().native().size()) != std::string::npos;
}

}  // namespace strata::storage::test
