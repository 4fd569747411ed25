#include "cluster/etcd/tls_files.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <utility>

namespace strata::cluster {

TlsFiles::TlsFiles(std::vector<std::string> paths, Load load, Warn warn)
    : paths_(std::move(paths)),
      load_(std::move(load)),
      warn_(std::move(warn)),
      fingerprint_(fingerprint()),
      context_(load_()) {}

protocol::TlsContext TlsFiles::context() {
  const MutexLock lock(mutex_);
  if (const std::string now = fingerprint(); std::exchange(fingerprint_, now) != now) {
    try {
      context_ = load_();
    } catch (const std::exception& failure) {
      warn_(std::string("keeping the old certificates: ") + failure.what());
    }
  }
  return context_;
}

// The time of the last change also moves with a file's permissions, and the inode with a link.
std::string TlsFiles::fingerprint() const {
  std::string all;
  for (const std::string& path : paths_) {
    if (struct stat file{}; !path.empty() && ::stat(path.c_str(), &file) == 0)
      all +=
          fmt::format("{} {} {}.{};", file.st_ino, file.st_size, file.st_ctim.tv_sec, file.st_ctim.tv_nsec);
  }
  return all;
}

}  // namespace strata::cluster
