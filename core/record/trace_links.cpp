#include "core/record/trace_links.hpp"

#include "storage/coding.hpp"

namespace strata {
namespace {

std::string prefix_of(Sequence parent) {
  std::string prefix;
  storage::put_ordered(prefix, parent);
  return prefix;
}

}  // namespace

void link_trace(Transaction& txn, Sequence parent, Sequence child) {
  std::string key = prefix_of(parent);
  storage::put_ordered(key, child);
  txn.put(Table::TraceChildren, key, {});
}

std::vector<Sequence> children_of(Transaction& txn, Sequence parent) {
  const std::string prefix = prefix_of(parent);
  std::vector<Sequence> children;
  txn.scan(Table::TraceChildren, storage::KeyRange::with_prefix(prefix), [&](const RecordRef& link) {
    children.push_back(storage::Decoder(link->key().substr(prefix.size())).ordered());
    return true;
  });
  return children;
}

}  // namespace strata
