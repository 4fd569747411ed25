// Schemas as they were compiled for one type. A stored source never changes, so none goes stale. Thread-safe.
#pragma once

#include <absl/functional/function_ref.h>

#include <atomic>

#include "base/mutex.hpp"
#include "core/extension/commit_observer.hpp"
#include "core/options.hpp"

namespace strata {

class SchemaCache final : public CommitObserver {
 public:
  explicit SchemaCache(SchemaCompiler compiler) : compiler_(std::move(compiler)) {}

  std::shared_ptr<const Schema> compile(const SchemaSource& source, std::string_view type) const;
  std::shared_ptr<const Schema> find(TxnId id, const std::string& type,
                                     absl::FunctionRef<SchemaSource()> read_source);

  // Until a schema has been put, no write need look for a binding.
  bool is_in_use() const { return in_use_; }
  void note_in_use() { in_use_ = true; }
  void on_open(const storage::Store& store) override;
  void on_commit(const OrderedCommit& commit) override;

 private:
  const SchemaCompiler compiler_;
  std::atomic<bool> in_use_ = false;
  Mutex mutex_;
  std::map<std::pair<TxnId, std::string>, std::shared_ptr<const Schema>> compiled_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace strata
