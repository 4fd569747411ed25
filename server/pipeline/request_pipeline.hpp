// One connection's requests, in order. Messages go in, each takes effect after the one before, and its reply
// or its failure is put in the reply queue. It knows no socket and no front end. One thread at a time.
//
// A turn is begin_turn(), then advance() and push() in alternation until advance() has a need or there are no
// more messages, and then end_turn().
#pragma once

#include "server/limits/memory_tracker.hpp"
#include "server/metrics/stopwatch.hpp"
#include "server/pipeline/executor.hpp"
#include "server/pipeline/request_decoder.hpp"

namespace strata::server {

class ClusterStage;

class RequestPipeline {
 public:
  using Clock = std::chrono::steady_clock;

  // The arguments must outlive it.
  RequestPipeline(Service& service, Caller& caller, MemoryTracker& memory, ReplyQueue& replies,
                  OpFinder find_op = require_op);
  ~RequestPipeline();

  void begin_turn(Thread thread);
  // Goes on with the request that it has. Returns nothing when it is ready for another.
  std::optional<Need> advance();
  // A hint before push(): `input` is all that has not been taken yet.
  void read_ahead(std::string_view input, Previewer preview);
  void push(Message&& message);
  // Takes why the turn has ended, and returns what the connection needs.
  Need end_turn(Need need);

  // It answers no more.
  void close() { is_closed_ = true; }
  bool is_closed() const { return is_closed_; }
  // Whether any request is unanswered; and whether some of those are with another node.
  bool is_busy() const { return current_ || has_forwarded(); }
  bool has_forwarded() const { return cluster_ && has_forwarded_in_cluster(); }
  // Whether the last request needed a worker, as the next then often does.
  bool expects_slow_request() const { return executor_.was_slow() && !caller_.is_draining; }
  // After Need::Wake: when to come back, if the caller is not woken before.
  Clock::time_point wake_time() const;

  // The bytes of requests that it keeps.
  std::size_t held() const;
  // The memory of a stream's part that is being sent in slices, or null.
  const Claim* unfinished_part() const;

  // Whether the next reply waits for a commit, which may take minutes.
  bool is_long_polling() { return has_open_stream() || style_of_long_poll() != nullptr; }
  // A client that has finished sending may have gone, or may still be reading. Only sending tells them apart,
  // so once in each such wait something harmless is put in the reply queue.
  bool may_probe();
  void probe();

 private:
  bool has_forwarded_in_cluster() const;
  bool has_open_stream() const { return current_ && current_->stream && current_->stream->has_begun(); }
  bool is_out_of_room() const;
  ReplyStyle* style_of_long_poll();

  // These return nothing if the request may go on.
  std::optional<Need> hold_up(PendingRequest& request);
  std::optional<Need> hold_up_stream(ReplyStream& stream);
  // These return nothing once the request is done with.
  std::optional<Need> answer(PendingRequest& request);
  std::optional<Need> attempt(PendingRequest& request);
  std::optional<Need> fail(PendingRequest& request, std::size_t start, const Error& error);
  void finish(const PendingRequest& request);

  Service& service_;
  Caller& caller_;
  MemoryTracker& memory_;
  ReplyQueue& replies_;
  RequestDecoder decoder_;
  Executor executor_;
  // Null but in a cluster.
  std::unique_ptr<ClusterStage> cluster_;
  Stopwatch stopwatch_;
  std::optional<PendingRequest> current_;
  Thread thread_ = Thread::Network;
  std::size_t answered_in_turn_ = 0;
  bool is_closed_ = false;
};

}  // namespace strata::server
