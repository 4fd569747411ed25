#include "storage/format/data_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>

#include "storage/base/failure.hpp"

namespace strata::storage {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFormatFile = "FORMAT";
constexpr const char* kUnfinishedFormatFile = "FORMAT.new";

[[noreturn]] void refuse(const std::string& why) { throw Failure(Failure::Kind::Unavailable, why); }

[[noreturn]] void cannot_use(const std::error_code& cause) {
  throw Failure(is_lack_of_room(cause) ? Failure::Kind::DiskFull : Failure::Kind::Io, cause.message());
}

std::error_code last_error() { return {errno, std::generic_category()}; }

// The root of a fresh volume holds lost+found, and file managers leave hidden files.
bool is_vacant(const fs::path& folder) {
  for (const auto& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (name != "lost+found" && name != kUnfinishedFormatFile && !name.starts_with('.')) return false;
  }
  return true;
}

}  // namespace

bool is_lack_of_room(const std::error_code& cause) {
  return cause == std::errc::no_space_on_device || cause.value() == EDQUOT;
}

void sync_path(const fs::path& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const bool synced = descriptor >= 0 && ::fsync(descriptor) == 0;
  const std::error_code cause = last_error();
  if (descriptor >= 0) ::close(descriptor);
  if (!synced) throw fs::filesystem_error("sync", path, cause);
}

void replace_file(const fs::path& path, std::string_view text) {
  const fs::path unfinished = path.string() + ".new";
  std::ofstream file(unfinished);
  file << text << std::flush;
  if (!file) throw fs::filesystem_error("write", unfinished, last_error());
  sync_path(unfinished);
  fs::rename(unfinished, path);
  sync_path(path.parent_path());
}

DataFolder::DataFolder(fs::path path, Mode mode) : path_(std::move(path)) {
  try {
    try {
      claim(mode);
    } catch (const fs::filesystem_error& error) {
      cannot_use(error.code());
    }
  } catch (const Failure&) {
    if (descriptor_ >= 0) ::close(descriptor_);
    throw;
  }
}

DataFolder::~DataFolder() { ::close(descriptor_); }

void DataFolder::claim(Mode mode) {
  if (mode != Mode::Read && fs::create_directories(path_)) {
    fs::permissions(path_, fs::perms::owner_all);
    sync_path(path_ / "..");
  }
  descriptor_ = ::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor_ < 0 && errno == ENOENT)
    refuse("there is no such folder; a backup's path is the server's backup folder, then the backup's name");
  if (descriptor_ < 0) cannot_use(last_error());
  if (::flock(descriptor_, (mode == Mode::Read ? LOCK_SH : LOCK_EX) | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) cannot_use(last_error());
    refuse("it is locked, in use by another Strata process");
  }
  if (fs::exists(path_ / kFormatFile)) {
    if (mode == Mode::Fill) refuse("it holds Strata data already; name an empty or new folder");
    format_ = read_format();
    if (mode == Mode::Use && fs::exists(membership())) {
      refuse(
          "it is a cluster node's; give --cluster, or have strata restore make a single node's folder of it");
    }
  } else if (mode == Mode::Read) {
    refuse("it holds no Strata data: there is no FORMAT file; name a data folder, or one backup's own");
  } else if (!is_vacant(path_)) {
    refuse("it holds other files and no Strata data; name an empty or new folder");
  } else if (mode != Mode::Fill) {
    write_format(kFormatVersion);
  }
  if (mode == Mode::Read) return;
  fs::create_directory(log());
  fs::create_directory(versions());
  sync_path(path_);
}

int DataFolder::read_format() const {
  std::ifstream file(path_ / kFormatFile);
  if (!file) cannot_use(last_error());
  std::string product;
  int version = 0;
  if (!(file >> product >> version) || product != "strata" || version < 1) {
    throw Failure(Failure::Kind::Corruption, "it has a damaged FORMAT file");
  }
  if (version > kFormatVersion) {
    refuse("it is in storage format " + std::to_string(version) + ", and this build reads up to format " +
           std::to_string(kFormatVersion) + "; use a newer Strata");
  }
  return version;
}

void DataFolder::write_format(int format) const {
  replace_file(path_ / kFormatFile, "strata " + std::to_string(format) + '\n');
}

std::uint64_t DataFolder::bytes_on_disk() const {
  std::uint64_t total = 0;
  // Compaction removes files while they are counted, so errors only skip.
  std::error_code error;
  for (fs::recursive_directory_iterator at(path_, error), end; at != end; at.increment(error)) {
    const std::uint64_t size = at->file_size(error);
    if (!error) total += size;
  }
  return total;
}

}  // namespace strata::storage
