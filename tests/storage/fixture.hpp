// What the storage tests share. A TemporaryFolder owns its files; the rest is free of state.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <string>

#include "storage/base/failure.hpp"

namespace strata::storage::test {

class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::string pattern = std::filesystem::temp_directory_path() / "strata-storage-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
    path_ = pattern;
  }
  ~TemporaryFolder() { std::filesystem::remove_all(path_); }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

// Fails the test if `work` throws no Failure.
Failure failure_of(const auto& work) {
  try {
    work();
  } catch (const Failure& failure) {
    return failure;
  }
  throw std::logic_error("expected a Failure, but none was thrown");
}

}  // namespace strata::storage::test
