#include "core/schema/cache.hpp"

#include "core/model/error.hpp"

namespace strata {
namespace {

constexpr std::size_t kMaxKept = 1024;

}  // namespace

std::shared_ptr<const Schema> SchemaCache::compile(const SchemaSource& source, std::string_view type) const {
  if (!compiler_)
    throw Error(reason::schema, "this needs a schema, and the database was opened without compile_schema");
  return compiler_(source, type);
}

std::shared_ptr<const Schema> SchemaCache::find(TxnId id, const std::string& type,
                                                absl::FunctionRef<SchemaSource()> read_source) {
  MutexLock lock(mutex_);
  if (const auto found = compiled_.find({id, type}); found != compiled_.end()) return found->second;
  lock.unlock();
  std::shared_ptr<const Schema> schema = compile(read_source(), type);
  lock.lock();
  if (compiled_.size() == kMaxKept) compiled_.clear();
  return compiled_[{id, type}] = std::move(schema);
}

void SchemaCache::on_open(const storage::Store& store) {
  if (store.last_change(space_of(kCatalogueBranch, Table::Schemas), store.newest()) != 0) note_in_use();
}

// A follower learns of schemas only this way, and may come to lead.
void SchemaCache::on_commit(const OrderedCommit& commit) {
  for (const RecordRef& record : commit.records) {
    if (table_of(*record) == Table::Schemas) note_in_use();
  }
}

}  // namespace strata
