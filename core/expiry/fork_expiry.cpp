#include "core/expiry/fork_expiry.hpp"

#include <algorithm>

#include "core/expiry/hooks.hpp"
#include "core/txn/pins.hpp"

namespace strata {
namespace {

constexpr std::size_t kMaxQueuedBytes = 64U << 20U;

Table table_of(const storage::Expiry& expiry) { return static_cast<Table>(expiry.space.table); }

std::size_t footprint_of(std::span<const storage::Expiry> keys) {
  std::size_t bytes = 0;
  for (const storage::Expiry& key : keys) bytes += sizeof key + key.key.size() + key.next_position.size();
  return bytes;
}

// Marks the forks that see the key with this expiry. Those that see the same version take one look together.
void mark_forks_showing(const Transaction& txn, const storage::Expiry& expiry,
                        const std::vector<storage::Ancestor>& forks, std::vector<bool>& marks) {
  for (auto end = forks.end(); end != forks.begin();) {
    const RecordRef seen = txn.committed(table_of(expiry), expiry.key, std::prev(end)->upto);
    if (!seen) return;
    const auto first =
        std::ranges::lower_bound(forks.begin(), end, seen->version(), {}, &storage::Ancestor::upto);
    if (seen->expires_at() == expiry.time)
      std::fill_n(marks.begin() + (first - forks.begin()), end - first, true);
    end = first;
  }
}

}  // namespace

bool expire_in(TxnManager& manager, std::uint64_t branch, std::span<const storage::Expiry> keys) {
  TxnManager::CommitLock commit_lock(manager);
  Transaction txn = commit_lock.begin();
  manager.service<LastExpiry>().time = txn.now();
  const std::optional<Run> run = run_on_branch(txn, branch);
  if (!run) return false;
  txn.enter(*run);
  bool is_inheritable = false;
  for (const storage::Expiry& expiry : keys) {
    is_inheritable |= txn.tables()[table_of(expiry)].is_inherited;
    const RecordRef record = txn.latest(table_of(expiry), expiry.key);
    if (holds_value(record) && txn.has_expired(*record)) txn.erase(table_of(expiry), expiry.key);
  }
  const bool concerns_forks = is_inheritable && has_forks(txn, branch);
  commit_lock.commit(txn);
  return concerns_forks;
}

void ForkExpiry::add(std::uint64_t branch, std::vector<storage::Expiry> keys,
                     std::optional<std::string> position) {
  std::erase_if(keys, [this](const storage::Expiry& expiry) {
    return !manager_.tables()[table_of(expiry)].is_inherited;
  });
  bytes_ += footprint_of(keys);
  queues_[branch].push_back({std::move(keys), std::move(position), {branch}, {branch}});
}

void ForkExpiry::take_step() {
  if (is_done()) return;
  auto queue = queues_.upper_bound(last_served_);
  if (queue == queues_.end()) queue = queues_.begin();
  last_served_ = queue->first;

  Batch& batch = queue->second.front();
  const std::uint64_t branch = batch.waiting.back();
  const bool concerns_forks = branch == queue->first || expire_in(manager_, branch, batch.keys);
  const std::vector<std::uint64_t> forks =
      concerns_forks ? forks_showing(branch, batch.keys) : std::vector<std::uint64_t>();
  batch.waiting.pop_back();
  for (const std::uint64_t fork : forks) {
    if (batch.found.insert(fork).second) batch.waiting.push_back(fork);
  }
  if (!batch.waiting.empty()) return;
  bytes_ -= footprint_of(batch.keys);
  queue->second.pop_front();
  if (queue->second.empty()) queues_.erase(queue);
}

// What forks see is pinned, so no trim can mislead this.
std::vector<std::uint64_t> ForkExpiry::forks_showing(std::uint64_t branch,
                                                     std::span<const storage::Expiry> keys) const {
  Transaction txn(manager_, Transaction::Mode::ReadOnly, manager_.store().newest());
  const std::optional<Run> run = run_on_branch(txn, branch);
  if (!run) return {};
  txn.enter(*run);
  const std::vector<storage::Ancestor> forks = pinning_forks(txn);
  std::vector<bool> marks(forks.size());
  for (const storage::Expiry& expiry : keys) mark_forks_showing(txn, expiry, forks, marks);
  std::vector<std::uint64_t> showing;
  for (std::size_t i = 0; i < forks.size(); ++i) {
    if (marks[i]) showing.push_back(forks[i].branch);
  }
  return showing;
}

bool ForkExpiry::is_full() const { return bytes_ >= kMaxQueuedBytes; }

std::optional<std::string> ForkExpiry::first_position() const {
  std::optional<std::string> first;
  for (const auto& [branch, batches] : queues_) {
    const auto oldest =
        std::ranges::find_if(batches, [](const Batch& batch) { return batch.position.has_value(); });
    if (oldest != batches.end() && (!first || oldest->position < first)) first = oldest->position;
  }
  return first;
}

}  // namespace strata
