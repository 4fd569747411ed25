// Holds a data folder for one process: makes it, locks it, and checks its format.
#pragma once

#include <cstdint>
#include <filesystem>

namespace strata::storage {

// Goes up with every change to what is stored, in any layer.
inline constexpr int kFormatVersion = 1;

class DataFolder {
 public:
  // Throws Failure if the folder is in use, is of a newer format, or holds something else.
  explicit DataFolder(std::filesystem::path path);
  ~DataFolder();
  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;

  std::filesystem::path log() const { return path_ / "log"; }
  std::filesystem::path index() const { return path_ / "index"; }
  std::uint64_t bytes_on_disk() const;

 private:
  void claim();
  void check_format() const;
  void write_format() const;

  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace strata::storage
