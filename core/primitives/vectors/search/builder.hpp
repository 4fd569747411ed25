// Keeps the vector indexes up with the store, off the commit path: takes in new commits, links graphs,
// replaces indexes that are full of dead nodes, and saves them without what has been trimmed. It owns a
// thread, and the transaction manager must outlive it.
#pragma once

#include "base/mutex.hpp"
#include "core/base/periodic.hpp"
#include "core/primitives/vectors/search/registry.hpp"
#include "core/primitives/vectors/search/written_collections.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata::search {

class Builder {
 public:
  Builder(TxnManager& manager, std::filesystem::path folder, FailureHandler on_failure);
  // Saves what has been linked.
  ~Builder();

  // Any thread may ask these two. The first is 0 once every index has all that is committed.
  std::uint64_t backlog() const;
  std::uint64_t bytes() const { return bytes_; }
  // For any thread. Returns once no file holds anything that has been erased by now.
  void await_review();

 private:
  using Clock = std::chrono::steady_clock;
  struct Kept {
    std::shared_ptr<VectorIndex> current;
    // It takes over once it is linked as far.
    std::shared_ptr<VectorIndex> successor;
    std::size_t unsaved_links = 0;
    // Its file was removed, since it held what has been trimmed.
    bool lost_its_file = false;
    // The store's erasing_batches() when `current` last forgot what was trimmed.
    std::optional<std::uint64_t> erasures_seen;
  };

  void tick(const std::stop_token& stop);
  void load();
  // Returns the collections that were written.
  WrittenCollections::Names absorb_commits();
  void catch_up();
  void catch_up_and_review();
  bool is_review_awaited(std::uint64_t asked);
  void review();
  void withdraw_unused();
  bool drop_trimmed(Kept& kept);
  void cover(const IndexId& id, TxnId version);
  bool replace_if_wasteful(const IndexId& id);
  void start_anew(const IndexId& id);
  bool link_some(Kept& kept);
  void save(Kept& kept);
  void update_stats();
  // Nothing if the run has been deleted.
  std::optional<Transaction> read_run(std::uint64_t branch);

  TxnManager& manager_;
  Registry& registry_;
  WrittenCollections& written_;
  const std::filesystem::path folder_;
  const FailureHandler on_failure_;
  std::atomic<std::uint64_t> backlog_ = 1;
  std::atomic<std::uint64_t> bytes_ = 0;
  std::atomic<bool> has_graphs_ = true;

  Mutex review_mutex_;
  std::condition_variable reviewed_;
  std::atomic<std::uint64_t> reviews_asked_ = 0;
  std::uint64_t reviews_answered_ ABSL_GUARDED_BY(review_mutex_) = 0;

  // The thread's own.
  std::map<IndexId, Kept> kept_;
  // Those that may have something to link.
  std::set<IndexId> busy_;
  // Every index has been brought up to this commit; 0 while they must all be looked at.
  TxnId version_ = 0;
  // The store's erasing_batches() just before that.
  std::uint64_t erasures_ = 0;
  Clock::time_point next_review_;
  std::jthread thread_;
};

}  // namespace strata::search
