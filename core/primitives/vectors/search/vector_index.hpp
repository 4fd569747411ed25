// What search keeps of one collection in one branch: a node for each version of each of the branch's own
// vectors, with the commits between which it was current. So one index serves the present, the recent past
// and every fork. It is derived from the store, and may be thrown away.
//
// One thread changes it, and may read it freely. Others read it while they hold read_lock().
#pragma once

#include <absl/container/flat_hash_map.h>

#include "base/mutex.hpp"
#include "core/primitives/vectors/search/columns.hpp"
#include "core/primitives/vectors/search/graph.hpp"

namespace strata::search {

struct IndexId {
  std::uint64_t branch = 0;
  std::string collection;
  // A collection may be dropped and made again in another shape.
  Collection shape;

  auto operator<=>(const IndexId&) const = default;
};

class VectorIndex {
 public:
  struct Node {
    TxnId from = 0;
    // Exclusive.
    TxnId until = storage::kNewest;
    std::uint64_t text_at = 0;
    std::uint32_t key_size = 0;
    std::uint32_t metadata_size = 0;

    bool is_current_at(TxnId version) const { return from <= version && version < until; }
    // The store no longer has this version, and the node stays only for its links.
    bool is_trimmed() const { return key_size == 0; }
    // A trimmed node is saved with the code of another, and then marked by an `until` of 0.
    bool has_own_code() const { return until != 0; }
  };

  explicit VectorIndex(IndexId id) : id_(std::move(id)), codes_(id_.shape) {}

  const IndexId& id() const { return id_; }
  std::shared_lock<SharedMutex> read_lock() const;

  // It has taken in every commit up to this.
  TxnId absorbed() const { return absorbed_; }
  // Whether it is right as of this commit, once the changes after absorbed() are laid over it.
  bool covers(TxnId version) const;
  // Whether the branch had written or deleted the key by then, which hides what it inherits.
  bool has_row(std::string_view key, TxnId version) const;

  std::span<const Node> nodes() const { return nodes_; }
  std::string_view key_of(const Node& node) const { return {&text_[node.text_at], node.key_size}; }
  std::string_view metadata_of(const Node& node) const {
    return {&text_[node.text_at + node.key_size], node.metadata_size};
  }
  const Codes& codes() const { return codes_; }
  Columns& columns() const { return columns_; }
  // Null while scanning is as quick. Nodes from its size() on are not linked yet.
  const Graph* graph() const { return graph_.get(); }
  std::size_t unlinked() const;
  std::size_t dead() const { return dead_; }
  bool is_all_current_at(TxnId version) const { return dead_ == 0 && last_put_ <= version; }
  bool is_empty() const { return keys_.empty(); }
  std::size_t bytes() const;

  // From `version` on the key has this record, which may be a deletion or null. It must not be before
  // absorbed().
  void put(std::string_view key, TxnId version, const RecordRef& record);
  // Ends the nodes whose keys `is_kept` refuses.
  void end_unless(TxnId version, absl::FunctionRef<bool(std::string_view)> is_kept);
  // Wipes the key and metadata of each ended node, and each deleted key, that the store no longer has.
  // Returns whether there was any.
  bool forget_unless(absl::FunctionRef<bool(std::string_view key, TxnId version)> has_version,
                     absl::FunctionRef<bool(std::string_view key)> has_key);
  // Says that every commit up to this has been put.
  void reach(TxnId version);
  // Says that the next puts leave out the commits before this one. What it covered exactly then stays
  // covered.
  void skip_to(TxnId version);
  void link_one();

 private:
  friend class IndexFile;

  static constexpr NodeId kNoNode = std::numeric_limits<NodeId>::max();
  struct KeyState {
    TxnId first_row = 0;
    NodeId current = kNoNode;
  };

  void lock_for_writing() ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex_);
  void end_node(KeyState& state, TxnId version) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void wipe(NodeId id) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  IndexId id_;
  TxnId absorbed_ = 0;
  // No node is newer.
  TxnId last_put_ = 0;
  TxnId covered_from_ = 0;
  // Single commits before that, in order.
  std::vector<TxnId> also_covered_;
  std::vector<Node> nodes_;
  std::size_t dead_ = 0;
  // Each node's key, and then its packed metadata.
  std::string text_;
  absl::flat_hash_map<std::string, KeyState> keys_;
  Codes codes_;
  mutable Columns columns_;
  std::unique_ptr<Graph> graph_;

  // Everybody passes this first, so that neither readers nor the writer can starve the other.
  mutable Mutex turnstile_ ABSL_ACQUIRED_BEFORE(mutex_);
  // Guards all of the above. The fields do not say so, since the thread that changes them reads them without
  // it.
  mutable SharedMutex mutex_;
};

}  // namespace strata::search
