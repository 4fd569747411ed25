// The collections that commits have written to, until the builder takes them. Thread-safe.
#pragma once

#include <set>
#include <string>

#include "base/mutex.hpp"
#include "core/extension/extensions.hpp"

namespace strata::search {

class WrittenCollections final : public CommitObserver {
 public:
  // Branches and names.
  using Names = std::set<std::pair<std::uint64_t, std::string>>;

  void on_commit(const OrderedCommit& commit) override;
  std::size_t size() const;
  Names take();

 private:
  mutable Mutex mutex_;
  Names names_ ABSL_GUARDED_BY(mutex_);
};

// Adds a WrittenCollections, and the Registry of vector indexes.
void install(Extensions& extensions);

}  // namespace strata::search
