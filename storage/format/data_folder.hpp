// Holds a data folder for one process: makes it, locks it, and checks its format.
#pragma once

#include <cstdint>
#include <filesystem>

namespace strata::storage {

// Goes up with every change to what is stored, in any layer.
inline constexpr int kFormatVersion = 1;

class DataFolder {
 public:
  enum class Mode : std::uint8_t {
    // It is made if it is missing or empty.
    Use,
    // The same, for one whose log is kept elsewhere.
    UseVersionsOnly,
    // It must be there, and nothing in it changes.
    Read,
    // It must be missing or empty, and is no data folder until write_format().
    Fill,
  };

  // Throws Failure if the folder is in use, is of a newer format, or holds something else.
  explicit DataFolder(std::filesystem::path path, Mode mode = Mode::Use);
  ~DataFolder();
  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;

  std::filesystem::path log() const { return path_ / "log"; }
  // The version store. The name of its folder is part of the storage format.
  std::filesystem::path versions() const { return path_ / "index"; }
  // Where there is such a file, the log is a cluster's, and it says which.
  std::filesystem::path membership() const { return path_ / "CLUSTER"; }
  std::uint64_t bytes_on_disk() const;
  int format() const { return format_; }
  void write_format(int format) const;

 private:
  void claim(Mode mode);
  int read_format() const;

  std::filesystem::path path_;
  int descriptor_ = -1;
  int format_ = kFormatVersion;
};

// On the disk, or within a quota.
bool is_lack_of_room(const std::error_code& cause);

// These two throw std::filesystem::filesystem_error. The first takes a file or a folder.
void sync_path(const std::filesystem::path& path);
// After a crash the file is whole, or as it was.
void replace_file(const std::filesystem::path& path, std::string_view text);

}  // namespace strata::storage
