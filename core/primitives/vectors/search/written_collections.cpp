#include "core/primitives/vectors/search/written_collections.hpp"

#include "core/primitives/vectors/search/registry.hpp"
#include "core/primitives/vectors/tables.hpp"

namespace strata::search {

void WrittenCollections::on_commit(const OrderedCommit& commit) {
  for (const RecordRef& record : commit.records) {
    if (table_of(*record) != kVectorsTable) continue;
    const MutexLock lock(mutex_);
    names_.emplace(record->space().branch, collection_in(record->key()));
  }
}

std::size_t WrittenCollections::size() const {
  const MutexLock lock(mutex_);
  return names_.size();
}

WrittenCollections::Names WrittenCollections::take() {
  const MutexLock lock(mutex_);
  return std::exchange(names_, {});
}

void install(Extensions& extensions) {
  extensions.observers.push_back(extensions.services.add(std::make_shared<WrittenCollections>()));
  extensions.services.add(std::make_shared<Registry>());
}

}  // namespace strata::search
