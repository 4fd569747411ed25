#include "storage/versions/rocks_files.hpp"

#include <absl/cleanup/cleanup.h>
#include <rocksdb/db.h>
#include <rocksdb/file_system.h>
#include <rocksdb/sst_file_writer.h>

#include <thread>

#include "storage/base/rocks.hpp"
#include "storage/versions/rocks_options.hpp"

namespace strata::storage {
namespace {

// RocksDB leaves a file of this name alone.
constexpr const char* kIncomingFile = "/incoming";

thread_local bool is_ingesting = false;

// Hands a file to the disk a piece at a time, so that a sync of the log never queues behind much of it.
class ThrottledFile final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  using FSWritableFileOwnerWrapper::Append;
  using FSWritableFileOwnerWrapper::FSWritableFileOwnerWrapper;

  rocksdb::IOStatus Append(const rocksdb::Slice& data, const rocksdb::IOOptions& options,
                           rocksdb::IODebugContext* debug) override {
    for (std::string_view rest = view_of(data); !rest.empty();) {
      const std::string_view piece = rest.substr(0, kPiece - written_ % kPiece);
      rocksdb::IOStatus status = target()->Append(piece, options, debug);
      written_ += piece.size();
      rest.remove_prefix(piece.size());
      if (status.ok() && written_ % kPiece == 0)
        status = target()->RangeSync(written_ - kPiece, kPiece, options, debug);
      if (!status.ok()) return status;
    }
    return {};
  }

 private:
  static constexpr std::uint64_t kPiece = 256U << 10U;
  std::uint64_t written_ = 0;
};

class RocksFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;
  const char* Name() const override { return "strata.VersionStoreFileSystem"; }

  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    rocksdb::FileOptions rate_limited = options;
    // RangeSync then waits for the piece before.
    rate_limited.strict_bytes_per_sync = true;
    rocksdb::IOStatus status = target()->NewWritableFile(path, rate_limited, file, debug);
    if (status.ok()) *file = std::make_unique<ThrottledFile>(std::move(*file));
    return status;
  }

  // When the sync of its manifest fails, RocksDB deletes the file that it was ingesting, though the manifest
  // may name it, and then never opens again. Left alone, the file goes once a sound manifest does without it.
  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override {
    if (is_ingesting && path.ends_with(".sst")) return {};
    return target()->DeleteFile(path, options, debug);
  }
};

std::uint64_t property(rocksdb::DB& db, const std::string& name) {
  std::uint64_t value = 0;
  db.GetIntProperty(name, &value);
  return value;
}

// Returns its path. One that is left over may be a second name of a file that is in use, which must not be
// written over.
std::string clear_incoming_file(const std::string& folder, rocksdb::Env& env) {
  std::string path = folder + kIncomingFile;
  if (!env.FileExists(path).IsNotFound()) check(env.DeleteFile(path));
  return path;
}

void copy_file(rocksdb::Env& env, const rocksdb::LiveFileStorageInfo& file, const std::string& target) {
  std::unique_ptr<rocksdb::WritableFile> out;
  check(env.NewWritableFile(target, &out, {}));
  check(out->Append(file.replacement_contents));
  if (file.replacement_contents.empty()) {
    std::unique_ptr<rocksdb::SequentialFile> in;
    check(env.NewSequentialFile(file.directory + '/' + file.relative_filename, &in, {}));
    std::string buffer(1U << 20U, '\0');
    for (std::uint64_t left = file.size; left > 0;) {
      rocksdb::Slice piece;
      check(in->Read(std::min<std::uint64_t>(left, buffer.size()), &piece, buffer.data()));
      if (piece.empty()) throw Failure(Failure::Kind::Corruption, file.relative_filename + " is cut short");
      check(out->Append(piece));
      left -= piece.size();
    }
  }
  check(out->Sync());
  check(out->Close());
}

}  // namespace

std::unique_ptr<rocksdb::Env> rocks_env(rocksdb::Env* base) {
  return rocksdb::NewCompositeEnv(
      std::make_shared<RocksFileSystem>((base ? base : rocksdb::Env::Default())->GetFileSystem()));
}

std::unique_ptr<rocksdb::DB> open_rocks_files(const std::filesystem::path& folder, RocksMemory memory,
                                              rocksdb::Env& env) {
  rocksdb::Options options = rocks_options(memory, env);
  options.create_if_missing = true;
  // A crash may have left it.
  env.DeleteFile(folder.string() + kIncomingFile).PermitUncheckedError();
  rocksdb::DB* opened = nullptr;
  check(rocksdb::DB::Open(options, folder, &opened));
  return std::unique_ptr<rocksdb::DB>(opened);
}

std::unique_ptr<rocksdb::DB> read_rocks_files(const std::filesystem::path& folder, RocksMemory memory,
                                              rocksdb::Env& env) {
  rocksdb::DB* opened = nullptr;
  check(rocksdb::DB::OpenForReadOnly(rocks_options(memory, env), folder, &opened));
  return std::unique_ptr<rocksdb::DB>(opened);
}

bool has_rocks_files(const std::filesystem::path& folder, rocksdb::Env& env) {
  return env.FileExists(folder / "CURRENT").ok();
}

void check_room_for_flush(const std::filesystem::path& folder, rocksdb::Env& env) {
  constexpr std::size_t kRoomToOpen = 512U << 10U;
  const std::string path = clear_incoming_file(folder, env);
  const absl::Cleanup remove = [&] { env.DeleteFile(path).PermitUncheckedError(); };
  check(rocksdb::WriteStringToFile(&env, std::string(kRoomToOpen, '\0'), path));
}

int unmerged_files(rocksdb::DB& db) {
  std::string count = "0";
  db.GetProperty(rocksdb::DB::Properties::kNumFilesAtLevelPrefix + "0", &count);
  return std::stoi(count);
}

bool is_behind(rocksdb::DB& db) {
  return property(db, rocksdb::DB::Properties::kIsWriteStopped) != 0 ||
         property(db, rocksdb::DB::Properties::kActualDelayedWriteRate) != 0;
}

void write_to_buffer(rocksdb::DB& db, rocksdb::WriteBatch& batch) {
  rocksdb::WriteOptions options;
  options.disableWAL = true;
  const auto failures = [&] { return property(db, rocksdb::DB::Properties::kBackgroundErrors); };
  const std::uint64_t before = failures();
  rocksdb::Status status = db.Write(options, &batch);
  // RocksDB never forgets a compaction that lacked room, and gives that error wherever it would have waited.
  while (status.IsIncomplete() && failures() == before) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    status = db.Write(options, &batch);
  }
  check(status);
}

void ingest(rocksdb::DB& db, const FlushBatch& rows) {
  const std::string path = clear_incoming_file(db.GetName(), *db.GetEnv());
  is_ingesting = true;
  const absl::Cleanup finish = [&] {
    is_ingesting = false;
    db.GetEnv()->DeleteFile(path).PermitUncheckedError();
  };
  const rocksdb::Options options = db.GetOptions();
  rocksdb::SstFileWriter file(rocksdb::EnvOptions(options), options, nullptr,
                              /*invalidate_page_cache=*/false);
  check(file.Open(path));
  rows.visit([&](std::string_view key, std::string_view value) { check(file.Put(key, value)); });
  check(file.Finish());
  // Every batch has the row of progress, so this file overlaps the write buffer, which RocksDB then flushes.
  rocksdb::IngestExternalFileOptions how;
  how.move_files = true;
  how.write_global_seqno = false;
  check(db.IngestExternalFile({path}, how));
}

void copy_rocks_files(rocksdb::DB& db, const std::filesystem::path& folder, Tables tables) {
  check(db.DisableFileDeletions());
  const absl::Cleanup enable = [&] { db.EnableFileDeletions(/*force=*/false).PermitUncheckedError(); };
  std::vector<rocksdb::LiveFileStorageInfo> files;
  check(db.GetLiveFilesStorageInfo({}, &files));
  for (const rocksdb::LiveFileStorageInfo& file : files) {
    const std::string target = folder / file.relative_filename;
    const bool is_linked = tables == Tables::Linked && file.file_type == rocksdb::kTableFile &&
                           db.GetEnv()->LinkFile(file.directory + '/' + file.relative_filename, target).ok();
    if (!is_linked && file.file_type != rocksdb::kWalFile) copy_file(*db.GetEnv(), file, target);
  }
}

}  // namespace strata::storage
