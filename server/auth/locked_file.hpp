// A small private file, held against other writers while it is read and replaced. One thread at a time.
#pragma once

#include <filesystem>
#include <string_view>

namespace strata::server {

// Throws std::system_error, whose message names the file.
class LockedFile {
 public:
  // Makes it, empty, if it is missing. Waits for whoever holds it.
  explicit LockedFile(const std::filesystem::path& path);
  ~LockedFile();
  LockedFile(const LockedFile&) = delete;
  LockedFile& operator=(const LockedFile&) = delete;

  // A reader, or a crash, finds all of the old text or all of the new. Call it once.
  void replace(std::string_view text) const;

 private:
  void check(bool succeeded) const;

  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace strata::server
