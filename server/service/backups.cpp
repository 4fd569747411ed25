#include "server/service/backups.hpp"

#include <absl/cleanup/cleanup.h>
#include <fmt/chrono.h>
#include <unistd.h>

#include <algorithm>

#include "server/base/log.hpp"
#include "storage/format/data_folder.hpp"

namespace strata::server {
namespace {

namespace fs = std::filesystem;

constexpr Reason kNoBackupDir{ErrorCode::ConstraintViolation, "no_backup_dir"};
constexpr std::size_t kLongestName = 100;
// No backup can have this name.
constexpr const char* kUnfinished = ".unfinished";

void check_name(std::string_view name) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.';
  };
  const bool fits = !name.empty() && name.size() <= kLongestName && name[0] != '.' && name[0] != '-';
  if (fits && std::ranges::all_of(name, is_plain)) return;
  throw Error(
      reason::bad_param,
      fmt::format("a backup's name is no path: it has up to {} letters, digits, '-', '_' and '.', and "
                  "starts with neither '.' nor '-'; {} does not fit",
                  kLongestName, in_quotes(name)),
      {{"param", "name"}});
}

std::uint64_t bytes_in(const fs::path& folder) {
  std::uint64_t bytes = 0;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder))
    bytes += entry.is_regular_file() ? entry.file_size() : 0;
  return bytes;
}

}  // namespace

Backups::Backups(fs::path folder) : folder_(std::move(folder)) {
  // One that is missing is made by the first backup.
  std::error_code ignored;
  if (fs::exists(folder_, ignored) && ::access((folder_ / ".").c_str(), W_OK) != 0)
    log::warn("the backup folder " + folder_.string() + " is no folder that this user can write to");
}

Backups::Made Backups::make(Database& database, std::optional<std::string_view> name) try {
  if (name) check_name(*name);
  if (folder_.empty())
    throw Error(kNoBackupDir, "this server has no backup folder; start it with --backup-dir");
  if (!making_.try_lock())
    throw Error(reason::overloaded, "another backup is under way; try again when it is done");
  const MutexLock lock(making_, std::adopt_lock);
  Made made{name ? std::string(*name) : free_name()};
  if (is_taken(made.name)) {
    throw Error(reason::already_exists, "there is a backup named " + in_quotes(made.name) + " already",
                {{"name", made.name}});
  }
  // Under the name too, so that servers may share a folder.
  const fs::path unfinished = folder_ / (kUnfinished + ('-' + made.name));
  const absl::Cleanup tidy = [&] {
    std::error_code ignored;
    fs::remove_all(unfinished, ignored);
  };
  fs::remove_all(unfinished);
  made.version = database.back_up(unfinished);
  made.bytes = bytes_in(unfinished);
  fs::rename(unfinished, folder_ / made.name);
  storage::sync_path(folder_);
  log::info(
      fmt::format("made the backup {}, up to version {}", (folder_ / made.name).string(), made.version));
  return made;
} catch (const Error& error) {
  if (error.code() == ErrorCode::StorageError) log::error("a backup failed: " + error.message());
  throw;
} catch (const fs::filesystem_error& failure) {
  const std::string why =
      fmt::format("cannot write to the backup folder {}: {}", folder_.string(), failure.code().message());
  log::error("a backup failed: " + why);
  throw Error(storage::is_lack_of_room(failure.code()) ? reason::disk_full : reason::io, why);
}

std::string Backups::free_name() const {
  const std::string time = fmt::format("{:%Y%m%dT%H%M%SZ}", fmt::gmtime(std::time(nullptr)));
  std::string name = time;
  for (int count = 2; is_taken(name); ++count) name = fmt::format("{}-{}", time, count);
  return name;
}

bool Backups::is_taken(const std::string& name) const {
  return fs::exists(fs::symlink_status(folder_ / name));
}

}  // namespace strata::server
