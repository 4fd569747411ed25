#include "client/cli/transfer/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "client/cli/io/console.hpp"

namespace strata::cli {
namespace {

mode_t mode_of_new_files() {
  const mode_t mask = ::umask(0);
  ::umask(mask);
  return DEFFILEMODE & ~mask;
}

bool is_standard_output(const struct stat& file) {
  struct stat output {};
  return ::fstat(STDOUT_FILENO, &output) == 0 && output.st_dev == file.st_dev && output.st_ino == file.st_ino;
}

}  // namespace

OutputFile::OutputFile(const std::string& path) : name_("'" + path + "'") {
  struct stat old {};
  const bool exists = ::stat(path.c_str(), &old) == 0;
  if (path == "-" || (exists && is_standard_output(old))) {
    name_ = "standard output";
    descriptor_ = STDOUT_FILENO;
  } else if (exists && !S_ISREG(old.st_mode)) {
    require((descriptor_ = ::open(path.c_str(), O_WRONLY)) >= 0);
  } else {
    if (path.empty()) throw UsageError("the file's name is empty");
    // A link stays a link, and a file that may not be written is not replaced.
    require(!exists || ::access(path.c_str(), W_OK) == 0);
    final_ = exists ? std::filesystem::canonical(path) : std::filesystem::absolute(path);
    std::string draft = final_.string() + ".partial-XXXXXX";
    require((descriptor_ = ::mkstemp(draft.data())) >= 0);
    draft_ = std::move(draft);
    // Some file systems have no modes.
    ::fchmod(descriptor_, exists ? old.st_mode & ACCESSPERMS : mode_of_new_files());
  }
}

void OutputFile::write(std::string_view text) { require(write_all(descriptor_, text)); }

void OutputFile::finish() {
  if (draft_.empty()) return;
  require(::fsync(descriptor_) == 0 && ::rename(draft_.c_str(), final_.c_str()) == 0);
  draft_.clear();
  // The new name is durable once its folder is, which cannot be opened if it may only be written.
  ::close(std::exchange(descriptor_, ::open(final_.parent_path().c_str(), O_RDONLY)));
  if (descriptor_ >= 0) ::fsync(descriptor_);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0 && descriptor_ != STDOUT_FILENO) ::close(descriptor_);
  if (!draft_.empty()) ::unlink(draft_.c_str());
}

void OutputFile::require(bool succeeded) const {
  if (!succeeded) throw UsageError(fmt::format("cannot write to {}: {}", name_, std::strerror(errno)));
}

}  // namespace strata::cli
