#include "core/primitives/vectors/search/vector_index.hpp"

#include <algorithm>

#include "base/assert.hpp"
#include "core/primitives/vectors/components.hpp"
#include "core/record/payload.hpp"

namespace strata::search {
namespace {

// Below this, scanning the codes takes about as long as a walk at the default effort, and is exact.
bool is_worth_a_graph(std::size_t nodes, std::size_t dim) {
  constexpr std::size_t kCostOfANode = 128;
  constexpr std::size_t kCostOfAWalk = 6'000'000;
  // With fewer, a walk at the default effort would visit a good part of them.
  constexpr std::size_t kFewestNodes = 4700;
  return nodes >= kFewestNodes && nodes * (dim + kCostOfANode) > kCostOfAWalk;
}

}  // namespace

std::shared_lock<SharedMutex> VectorIndex::read_lock() const {
  const MutexLock queued(turnstile_);
  return std::shared_lock(mutex_);
}

void VectorIndex::lock_for_writing() {
  const MutexLock queued(turnstile_);
  mutex_.lock();
}

bool VectorIndex::covers(TxnId version) const {
  return (version >= covered_from_ && absorbed_ >= covered_from_) ||
         std::ranges::binary_search(also_covered_, version);
}

bool VectorIndex::has_row(std::string_view key, TxnId version) const {
  const auto found = keys_.find(absl::string_view(key.data(), key.size()));
  return found != keys_.end() && found->second.first_row <= version;
}

std::size_t VectorIndex::unlinked() const {
  return is_worth_a_graph(nodes_.size(), id_.shape.dim) ? nodes_.size() - (graph_ ? graph_->size() : 0) : 0;
}

std::size_t VectorIndex::bytes() const {
  return nodes_.capacity() * sizeof(Node) + text_.capacity() + codes_.bytes().size() + columns_.bytes() +
         keys_.capacity() * sizeof(decltype(keys_)::value_type) + (graph_ ? graph_->bytes() : 0);
}

void VectorIndex::end_node(KeyState& state, TxnId version) {
  if (state.current == kNoNode) return;
  nodes_[std::exchange(state.current, kNoNode)].until = version;
  ++dead_;
}

void VectorIndex::put(std::string_view key, TxnId version, const RecordRef& record) {
  lock_for_writing();
  const WriterLock lock(mutex_, std::adopt_lock);
  KeyState& state =
      keys_.try_emplace(absl::string_view(key.data(), key.size()), KeyState{version}).first->second;
  if (state.current != kNoNode && nodes_[state.current].from == version) return;
  end_node(state, version);
  const Payload payload = holds_value(record) ? payload_of(*record) : Payload();
  if (payload.label.size() != id_.shape.dim * sizeof(float)) return;
  last_put_ = std::max(last_put_, version);
  codes_.add(components_from(payload.label));
  state.current = static_cast<NodeId>(nodes_.size());
  nodes_.push_back({version, storage::kNewest, text_.size(), static_cast<std::uint32_t>(key.size()),
                    static_cast<std::uint32_t>(payload.packed.size())});
  text_.append(key).append(payload.packed);
}

void VectorIndex::end_unless(TxnId version, absl::FunctionRef<bool(std::string_view)> is_kept) {
  lock_for_writing();
  const WriterLock lock(mutex_, std::adopt_lock);
  for (auto& [key, state] : keys_) {
    if (!is_kept(key)) end_node(state, version);
  }
}

bool VectorIndex::forget_unless(absl::FunctionRef<bool(std::string_view, TxnId)> has_version,
                                absl::FunctionRef<bool(std::string_view)> has_key) {
  std::vector<NodeId> nodes;
  for (NodeId id = 0; id < nodes_.size(); ++id) {
    const Node& node = nodes_[id];
    if (node.until != storage::kNewest && !node.is_trimmed() && !has_version(key_of(node), node.from))
      nodes.push_back(id);
  }
  std::vector<std::string> keys;
  for (const auto& [key, state] : keys_) {
    if (state.current == kNoNode && !has_key(key)) keys.push_back(key);
  }
  if (nodes.empty() && keys.empty()) return false;
  lock_for_writing();
  const WriterLock lock(mutex_, std::adopt_lock);
  for (const NodeId id : nodes) wipe(id);
  for (const std::string& key : keys) keys_.erase(key);
  return true;
}

void VectorIndex::wipe(NodeId id) {
  // Filters still read the node's metadata.
  constexpr char kPackedEmptyObject = '\x80';
  Node& node = nodes_[id];
  std::fill_n(&text_[node.text_at], node.key_size + node.metadata_size, '\0');
  text_[node.text_at] = kPackedEmptyObject;
  node = {.from = node.from, .until = node.from, .text_at = node.text_at, .metadata_size = 1};
  columns_.unshare(id);
}

void VectorIndex::reach(TxnId version) {
  STRATA_ASSERT(version >= absorbed_);
  lock_for_writing();
  const WriterLock lock(mutex_, std::adopt_lock);
  absorbed_ = version;
}

void VectorIndex::skip_to(TxnId version) {
  lock_for_writing();
  const WriterLock lock(mutex_, std::adopt_lock);
  if (absorbed_ >= covered_from_) also_covered_.push_back(absorbed_);
  covered_from_ = version;
}

void VectorIndex::link_one() {
  lock_for_writing();
  const WriterLock lock(mutex_, std::adopt_lock);
  if (!graph_) graph_ = std::make_unique<Graph>(codes_);
  graph_->grow();
}

}  // namespace strata::search
