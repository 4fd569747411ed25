#include "core/primitives/vectors/search/builder.hpp"

#include <absl/cleanup/cleanup.h>

#include <algorithm>

#include "core/primitives/vectors/search/absorb.hpp"
#include "core/primitives/vectors/search/index_file.hpp"
#include "core/txn/pins.hpp"

namespace strata::search {
namespace {

using namespace std::chrono_literals;

constexpr auto kInterval = 100ms;
constexpr auto kReviewInterval = 2s;
// Nor does a review come sooner than this many times what the last one spent on trimmed nodes.
constexpr int kRestAfterReview = 4;
// How long one graph is worked on before new commits, and other graphs, are seen to.
constexpr auto kSlice = 50ms;
// An index is replaced once this share of its nodes is of no use, and saved once that share is newly linked.
constexpr std::size_t kWasteShare = 4;
constexpr std::size_t kUnsavedShare = 16;
constexpr std::size_t kMaxUnsaved = 200'000;

std::vector<TxnId> pins_of(Transaction& txn) {
  std::vector<TxnId> pins;
  collect_pins(txn, txn.snapshot(), pins);
  pins.erase(std::unique(pins.begin(), pins.end()), pins.end());
  return pins;
}

// Whether the run, or a fork of it, still has the collection in the index's shape.
bool is_in_use(const IndexId& id, Transaction& txn) {
  const auto had_it = [&](TxnId version) { return had_collection(txn, id.collection, id.shape, version); };
  return had_it(txn.snapshot()) || std::ranges::any_of(pins_of(txn), had_it);
}

bool is_wasteful(const VectorIndex& index, Transaction& txn) {
  const std::size_t tolerated = index.nodes().size() / kWasteShare;
  if (index.dead() <= tolerated) return false;
  const std::vector<TxnId> pins = pins_of(txn);
  return std::cmp_greater(std::ranges::count_if(index.nodes(),
                                                [&](const VectorIndex::Node& node) {
                                                  return node.until != storage::kNewest &&
                                                         !is_pinned_between(pins, node.from, node.until);
                                                }),
                          tolerated);
}

}  // namespace

Builder::Builder(TxnManager& manager, std::filesystem::path folder, FailureHandler on_failure)
    : manager_(manager),
      registry_(manager.service<Registry>()),
      written_(manager.service<WrittenCollections>()),
      folder_(std::move(folder)),
      on_failure_(std::move(on_failure)),
      thread_(run_periodically(
          "strata-vectors", kInterval, [this](const std::stop_token& stop) { tick(stop); }, on_failure_,
          [this] { load(); })) {}

Builder::~Builder() {
  thread_.request_stop();
  thread_.join();
  try {
    absorb_commits();
    withdraw_unused();
    for (auto& [id, kept] : kept_) save(kept);
  } catch (const std::exception& failure) {
    if (on_failure_) on_failure_(failure);
  }
}

void Builder::await_review() {
  if (!has_graphs_) return;
  const std::uint64_t asked = ++reviews_asked_;
  manager_.wake_idle_threads();
  MutexLock lock(review_mutex_);
  reviewed_.wait(lock,
                 [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(review_mutex_) { return reviews_answered_ >= asked; });
}

std::uint64_t Builder::backlog() const {
  const std::size_t untaken = manager_.between_commits([this] { return written_.size(); });
  return untaken + backlog_;
}

void Builder::load() {
  const absl::Cleanup open = [this] { registry_.open(); };
  for (const auto& index : IndexFile::load_all(folder_, manager_.store())) {
    kept_[index->id()].current = index;
    registry_.publish(index);
  }
}

std::optional<Transaction> Builder::read_run(std::uint64_t branch) {
  Transaction txn(manager_, Transaction::Mode::ReadOnly, version_);
  std::optional<Run> run = run_on_branch(txn, branch);
  if (!run) return std::nullopt;
  txn.enter(std::move(*run));
  return txn;
}

void Builder::tick(const std::stop_token& stop) {
  // After a failure, nobody knows which indexes are behind.
  absl::Cleanup start_over = [this] { version_ = 0; };
  do {
    catch_up_and_review();
    for (auto id = busy_.begin(); id != busy_.end() && !stop.stop_requested();) {
      id = link_some(kept_.at(*id)) || replace_if_wasteful(*id) ? std::next(id) : busy_.erase(id);
    }
    update_stats();
  } while (!busy_.empty() && !stop.stop_requested());
  std::move(start_over).Cancel();
  manager_.wait_for_commit(version_, stop, [this] { return is_review_awaited(reviews_asked_); });
}

bool Builder::is_review_awaited(std::uint64_t asked) {
  const MutexLock lock(review_mutex_);
  return asked > reviews_answered_;
}

void Builder::catch_up_and_review() {
  const std::uint64_t asked = reviews_asked_;
  const absl::Cleanup answer = [&] {
    const MutexLock lock(review_mutex_);
    reviews_answered_ = asked;
    reviewed_.notify_all();
  };
  catch_up();
  if (is_review_awaited(asked) || Clock::now() >= next_review_) review();
}

WrittenCollections::Names Builder::absorb_commits() {
  storage::Store& store = manager_.store();
  erasures_ = store.erasing_batches();
  auto [written, newest] = manager_.between_commits([&] {
    backlog_ += written_.size();
    return std::pair(written_.take(), store.newest());
  });
  std::set<IndexId> behind;
  if (version_ == 0) {
    for (const auto& [id, kept] : kept_) behind.insert(id);
    registry_.advance(0, {});
  }
  for (const auto& [branch, name] : written) {
    for (auto at = kept_.lower_bound({branch, name});
         at != kept_.end() && at->first.branch == branch && at->first.collection == name; ++at) {
      behind.insert(at->first);
    }
  }
  const TxnId quiet_through = registry_.advance(newest, behind);
  version_ = newest;
  for (const IndexId& id : behind) {
    const Kept& kept = kept_.at(id);
    absorb(store, *kept.current, quiet_through, newest);
    if (kept.successor) absorb(store, *kept.successor, quiet_through, newest);
    busy_.insert(id);
  }
  registry_.note_caught_up();
  return std::move(written);
}

void Builder::catch_up() {
  for (const auto& [branch, name] : absorb_commits()) {
    std::optional<Transaction> txn = read_run(branch);
    const RecordRef collection = txn ? txn->get(kCollectionsTable, name) : RecordRef();
    if (!collection) continue;
    cover({branch, name, collection_of(*collection)}, storage::kNewest);
  }
  for (const auto& [id, version] : registry_.take_asked()) cover(id, version);
}

void Builder::cover(const IndexId& id, TxnId version) {
  const auto known = kept_.find(id);
  if (known == kept_.end() || !known->second.current->covers(version)) start_anew(id);
}

void Builder::review() {
  withdraw_unused();
  const auto began = Clock::now();
  for (auto& [id, kept] : kept_) {
    // While trimming goes on, each new file would be removed at the next review.
    if (!drop_trimmed(kept) && kept.lost_its_file) save(kept);
  }
  const Clock::duration rest = kRestAfterReview * (Clock::now() - began);
  for (const auto& [id, kept] : kept_) replace_if_wasteful(id);
  next_review_ = Clock::now() + std::max<Clock::duration>(kReviewInterval, rest);
}

// Returns whether the index had anything that is trimmed.
bool Builder::drop_trimmed(Kept& kept) {
  if (!kept.current->graph() || kept.erasures_seen == erasures_) return false;
  const bool had_any = forget_trimmed(manager_.store(), *kept.current);
  kept.erasures_seen = erasures_;
  if (!had_any) return false;
  IndexFile::remove(folder_, kept.current->id());
  kept.lost_its_file = true;
  return true;
}

void Builder::withdraw_unused() {
  for (auto at = kept_.begin(); at != kept_.end();) {
    const auto& [id, kept] = *at;
    std::optional<Transaction> txn = read_run(id.branch);
    if (txn && is_in_use(id, *txn) && (!kept.current->is_empty() || kept.successor)) {
      ++at;
      continue;
    }
    ++backlog_;
    registry_.withdraw(id);
    IndexFile::remove(folder_, id);
    busy_.erase(id);
    at = kept_.erase(at);
  }
}

bool Builder::replace_if_wasteful(const IndexId& id) {
  std::optional<Transaction> txn = read_run(id.branch);
  if (!txn || !is_wasteful(*kept_.at(id).current, *txn)) return false;
  start_anew(id);
  return true;
}

void Builder::start_anew(const IndexId& id) {
  std::optional<Transaction> txn = read_run(id.branch);
  if (!txn) return;
  const auto known = kept_.find(id);
  if (known != kept_.end() && known->second.successor) return;
  const std::vector<TxnId> pins = pins_of(*txn);
  ++backlog_;
  std::shared_ptr<VectorIndex> index = build_index(manager_.store(), id, pins, version_);
  if (known == kept_.end()) registry_.publish(index);
  (known == kept_.end() ? kept_[id].current : known->second.successor) = std::move(index);
  busy_.insert(id);
}

// Returns whether there is more to do.
bool Builder::link_some(Kept& kept) {
  if (kept.successor && kept.successor->unlinked() <= kept.current->unlinked()) {
    kept.current = std::exchange(kept.successor, nullptr);
    kept.erasures_seen.reset();
    registry_.publish(kept.current);
    IndexFile::remove(folder_, kept.current->id());
    kept.unsaved_links = kept.current->nodes().size();
  }
  VectorIndex& index = kept.successor ? *kept.successor : *kept.current;
  for (const auto end = Clock::now() + kSlice; index.unlinked() > 0 && Clock::now() < end;
       ++kept.unsaved_links) {
    index.link_one();
  }
  if (kept.successor) return true;
  const bool has_more = index.unlinked() > 0;
  const std::size_t worth_saving = has_more ? kMaxUnsaved : index.nodes().size() / kUnsavedShare;
  if (kept.unsaved_links > 0 && kept.unsaved_links >= worth_saving) save(kept);
  return has_more;
}

void Builder::save(Kept& kept) {
  drop_trimmed(kept);
  const bool is_due = kept.unsaved_links > 0 || kept.lost_its_file;
  kept.unsaved_links = 0;
  kept.lost_its_file = false;
  if (!is_due || !kept.current->graph()) return;
  try {
    IndexFile::save(folder_, *kept.current, manager_.store());
  } catch (const std::exception& failure) {
    if (on_failure_) on_failure_(failure);
  }
}

void Builder::update_stats() {
  std::uint64_t backlog = 0;
  for (const IndexId& id : busy_) {
    const Kept& kept = kept_.at(id);
    backlog += 1 + (kept.successor ? kept.successor : kept.current)->unlinked();
  }
  // Going through every index is only worth it after some work.
  if (backlog_ == 0 && backlog == 0) return;
  std::uint64_t bytes = 0;
  for (const auto& [id, kept] : kept_)
    bytes += kept.current->bytes() + (kept.successor ? kept.successor->bytes() : 0);
  bytes_ = bytes;
  has_graphs_ = std::ranges::any_of(kept_, [](const auto& entry) {
    return entry.second.current->graph() || entry.second.current->unlinked() > 0;
  });
  backlog_ = backlog;
}

}  // namespace strata::search
