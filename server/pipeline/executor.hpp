// Runs one connection's requests on this node: decides whether the thread at hand may, gives each its
// RequestContext, and writes its reply, or has it wait. One thread at a time.
#pragma once

#include "server/pipeline/need.hpp"
#include "server/pipeline/request.hpp"
#include "server/reply/reply_queue.hpp"
#include "server/service/service.hpp"

namespace strata::server {

class Executor {
 public:
  // The arguments must outlive it.
  Executor(Service& service, Caller& caller, ReplyQueue& replies)
      : service_(service), caller_(caller), replies_(replies) {}

  // Returns nothing once the request is done with. Throws Error or RestartRequest having changed nothing, but
  // perhaps with a part of a reply written.
  std::optional<Need> run(PendingRequest& request, Thread thread, bool is_on_follower = false);

  void begin_turn() { spent_in_turn_ = 0; }
  // Many requests that each keep to their budget can still hold a network thread for long.
  bool has_used_its_turn() const { return spent_in_turn_ >= kTurnBudget; }
  // Whether the last request's op is one for workers.
  bool was_slow() const { return was_slow_; }

 private:
  static constexpr std::size_t kTurnBudget = 4 * InlineBudget::kPerRequest;

  bool sleeps_on(const LongPoll& long_poll) const;
  bool may_run_inline(const PendingRequest& request, OpFlags flags) const;
  std::optional<Need> reply(PendingRequest& request);
  std::optional<Need> continue_stream(PendingRequest& request, ReplyStream& stream);

  Service& service_;
  Caller& caller_;
  ReplyQueue& replies_;
  std::size_t spent_in_turn_ = 0;
  bool was_slow_ = false;
};

}  // namespace strata::server
