#include "server/auth/locked_file.hpp"

#include <absl/cleanup/cleanup.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <utility>

#include "config/text.hpp"

namespace strata::server {
namespace {

constexpr mode_t kPrivate = S_IRUSR | S_IWUSR;

}  // namespace

LockedFile::LockedFile(const std::filesystem::path& path) : path_(path) {
  while (descriptor_ < 0) {
    int opened = ::open(path.c_str(), O_RDONLY | O_CREAT | O_CLOEXEC, kPrivate);
    check(opened >= 0);
    const absl::Cleanup close = [&] {
      if (opened >= 0) ::close(opened);
    };
    struct stat held {};
    struct stat named {};
    check(::flock(opened, LOCK_EX) == 0 && ::fstat(opened, &held) == 0 && ::stat(path.c_str(), &named) == 0);
    if (!S_ISREG(held.st_mode))
      throw std::runtime_error(config::in_quotes(path.string()) + " is no plain file");
    // So that a link stays a link.
    path_ = std::filesystem::canonical(path);
    // Whoever held it before may have replaced it.
    if (held.st_ino == named.st_ino) descriptor_ = std::exchange(opened, -1);
  }
}

LockedFile::~LockedFile() { ::close(descriptor_); }

void LockedFile::check(bool succeeded) const {
  if (succeeded) return;
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          "cannot write " + config::in_quotes(path_.string()));
}

void LockedFile::replace(std::string_view text) const {
  struct stat old {};
  check(::fstat(descriptor_, &old) == 0);
  std::string unfinished = path_.string() + ".XXXXXX";
  const int file = ::mkostemp(unfinished.data(), O_CLOEXEC);
  check(file >= 0);
  const absl::Cleanup tidy = [&] {
    ::close(file);
    ::unlink(unfinished.c_str());
  };
  // The server must still be able to read what root has edited: as its owner, or through mode 640.
  const bool group_reads = (old.st_mode & ACCESSPERMS) == (kPrivate | S_IRGRP);
  check(::fchown(file, old.st_uid, group_reads ? old.st_gid : static_cast<gid_t>(-1)) == 0);
  check(::fchmod(file, group_reads ? kPrivate | S_IRGRP : kPrivate) == 0);
  while (!text.empty()) {
    const ssize_t written = ::write(file, text.data(), text.size());
    check(written > 0);
    text.remove_prefix(written);
  }
  check(::fsync(file) == 0 && ::rename(unfinished.c_str(), path_.c_str()) == 0);
  const int folder = ::open(path_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  check(folder >= 0);
  const absl::Cleanup close = [&] { ::close(folder); };
  check(::fsync(folder) == 0);
}

}  // namespace strata::server
