// The step that a request takes on a node of a cluster, before the executor. It does what the Router says:
// waits, runs the request here, or forwards it and later passes its reply on. One thread at a time.
#pragma once

#include "server/pipeline/executor.hpp"
#include "server/routing/router.hpp"

namespace strata::server {

class ClusterStage {
 public:
  // The arguments must outlive it.
  ClusterStage(Service& service, Caller& caller, ReplyQueue& replies, Executor& executor)
      : service_(service),
        caller_(caller),
        replies_(replies),
        executor_(executor),
        router_(service, caller) {}

  Router& router() { return router_; }
  Forwarder& forwarder() { return router_.forwarder(); }

  // As Executor::run(). A request that has been forwarded is done with, unless it is a stream.
  std::optional<Need> run(PendingRequest& request, Thread thread);
  // Takes the replies to what was forwarded, while there is room for them. `current` may be null.
  void take_replies(PendingRequest* current);

 private:
  std::optional<Need> run_here(PendingRequest& request, Thread thread);
  std::optional<Need> run_optimistically(PendingRequest& request, Thread thread);
  // Takes back its reply from `start` on, and has it decoded and routed again.
  Need start_over(PendingRequest& request, std::size_t start);
  void reply_gathered(const PendingRequest& request);
  void forward(const PendingRequest& request);
  void forward_for_stream(const PendingRequest& request);
  void relay(const Forwarder::Forwarded& forwarded, std::string_view frame);
  void relay_to_stream(PendingRequest& request, const Forwarder::Answered& answered);

  Service& service_;
  Caller& caller_;
  ReplyQueue& replies_;
  Executor& executor_;
  Router router_;
};

}  // namespace strata::server
