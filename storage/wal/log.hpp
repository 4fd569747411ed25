// The commit log: the truth from which everything else is derived. Entries are opaque and numbered from 0.
// One thread appends; any thread may sync, read or trim meanwhile. Every call may throw Failure.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string_view>

#include "storage/format/position.hpp"

namespace rocksdb {
class Env;
}

namespace strata::storage {

class Log {
 public:
  virtual ~Log() = default;

  // Where the next entry goes.
  virtual Position end() const = 0;
  // Fails unless `position` is end(). The entry then survives the process, and with `sync` the machine.
  // After a failure it may or may not be in the log, and the caller may try again with the same entry.
  virtual void append(Position position, std::string_view entry, bool sync) = 0;
  // For the appending thread, between entries. Fails if there may soon be no room for another.
  virtual void make_room() = 0;
  // Makes every entry appended so far survive the machine.
  virtual void sync() = 0;
  // Visits the entries from `from` to the end. Fails if one of them is gone.
  virtual void read(Position from, const std::function<void(std::string_view)>& visit) const = 0;
  // Drops the entries below `before`.
  virtual void trim(Position before) = 0;
  // Gives the space of dropped entries back now. Slow.
  virtual void reclaim() = 0;
};

struct LogSizes {
  std::uint64_t segment = 8U << 20U;
  // Written ahead as zeros. It takes the commits that are under way when the disk fills up.
  std::uint64_t reserve = 256U << 10U;
};

// Without an `env`, on the real file system. A log that is new starts at `first`.
std::unique_ptr<Log> open_local_log(const std::filesystem::path& folder, rocksdb::Env* env = nullptr,
                                    Position first = 0, LogSizes sizes = {});

}  // namespace strata::storage
