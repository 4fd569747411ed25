// Strata without a server. Work is done through a Session; every call may throw Error.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/model/error.hpp"
#include "core/options.hpp"

namespace strata {

class Engine;
class Expirer;
class Trimmer;
namespace search {
class Builder;
}

struct DatabaseStats {
  TxnId version = 0;
  // Since the database was opened.
  std::uint64_t log_groups = 0;
  std::uint64_t unindexed_bytes = 0;
  std::uint64_t cache_bytes = 0;
  std::uint64_t disk_bytes = 0;
  // 0 once the vector indexes have taken in every commit; else about how many vectors are still to be linked.
  std::uint64_t vector_index_backlog = 0;
  std::uint64_t vector_index_bytes = 0;
};

// Owns a data folder and the threads that keep it. Thread-safe. It must outlive its sessions.
class Database {
 public:
  // Opens the folder, making it if need be, and recovers what was committed.
  explicit Database(const DatabaseOptions& options);
  ~Database();

  const Limits& limits() const;
  DatabaseStats stats() const;

  // The newest commit that is safe to reveal.
  TxnId durable() const;
  // Calls `then`, perhaps on another thread, once `version` is durable or never will be. It must be quick.
  void when_settled(TxnId version, std::function<void()> then);
  // If commits above durable() are lost: the error for those who made or saw them.
  std::optional<Error> loss() const;
  // If writes are refused: why.
  std::optional<Error> refusal() const;
  // Whether a write would now have to wait for the index to catch up.
  bool congested() const;

 private:
  friend class Session;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<Expirer> expirer_;
  std::unique_ptr<Trimmer> trimmer_;
  std::unique_ptr<search::Builder> vector_builder_;
};

}  // namespace strata
