// A file that appears under its name only once it is whole. It owns the draft beside it, and removes that
// unless it was finished. A device, a pipe or standard output is written as it is. One thread at a time.
#pragma once

#include <filesystem>
#include <string>

namespace strata::cli {

class OutputFile {
 public:
  // "-" is standard output. All of these throw UsageError.
  explicit OutputFile(const std::string& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  int descriptor() const { return descriptor_; }
  void write(std::string_view text);
  void finish();

 private:
  // Throws with errno's reason unless it `succeeded`.
  void require(bool succeeded) const;

  std::string name_;
  std::filesystem::path final_;
  // Empty if there is none.
  std::string draft_;
  int descriptor_ = -1;
};

}  // namespace strata::cli
