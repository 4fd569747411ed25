// Saves an index, so that a start need not link its graph again. A file that cannot be trusted is simply not
// used, so this format is no part of the storage format. Free of state.
#pragma once

#include "core/primitives/vectors/search/vector_index.hpp"
#include "storage/store.hpp"

namespace strata::search {

class IndexFile {
 public:
  // The index must have a graph. Nothing is saved of its trimmed nodes but their links. Throws
  // std::exception.
  static void save(const std::filesystem::path& folder, const VectorIndex& index,
                   const storage::Store& store);
  static void remove(const std::filesystem::path& folder, const IndexId& id);
  // Also removes whatever is damaged, of another format, or of another history than the store's.
  static std::vector<std::shared_ptr<VectorIndex>> load_all(const std::filesystem::path& folder,
                                                            const storage::Store& store);

 private:
  // Whether every number that points into the index does so. A checksum only shows that nothing has changed.
  static bool holds_together(const VectorIndex& index);
  static std::shared_ptr<VectorIndex> load(const std::filesystem::path& file, const storage::Store& store);
};

}  // namespace strata::search
