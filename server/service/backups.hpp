// The server's backup folder, outside which a backup never writes. Thread-safe.
#pragma once

#include "base/mutex.hpp"
#include "core/database.hpp"

namespace strata::server {

class Backups {
 public:
  struct Made {
    std::string name;
    TxnId version = 0;
    std::uint64_t bytes = 0;
  };

  // With an empty folder, every backup is refused.
  explicit Backups(std::filesystem::path folder);

  // By default the name is the time. It appears only once the backup is whole. Throws Error.
  Made make(Database& database, std::optional<std::string_view> name);

 private:
  std::string free_name() const;
  bool is_taken(const std::string& name) const;

  const std::filesystem::path folder_;
  // Guards the folder: one backup is made at a time.
  Mutex making_;
};

}  // namespace strata::server
