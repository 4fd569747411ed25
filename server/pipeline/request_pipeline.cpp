#include "server/pipeline/request_pipeline.hpp"

#include "base/assert.hpp"
#include "server/base/log.hpp"
#include "server/limits/watchdog.hpp"
#include "server/pipeline/cluster_stage.hpp"

namespace strata::server {
namespace {

// Also for a request that was refused before its op was looked up.
const Op* op_to_count(const PendingRequest& request) {
  return request.op ? request.op : op_table().find(request.decoded->op);
}

}  // namespace

RequestPipeline::RequestPipeline(Service& service, Caller& caller, MemoryTracker& memory, ReplyQueue& replies,
                                 OpFinder find_op)
    : service_(service),
      caller_(caller),
      memory_(memory),
      replies_(replies),
      decoder_(service, caller, find_op),
      executor_(service, caller, replies),
      cluster_(service.cluster ? std::make_unique<ClusterStage>(service, caller, replies, executor_)
                               : nullptr),
      stopwatch_(service.settings.slow_request_ms) {}

RequestPipeline::~RequestPipeline() = default;

void RequestPipeline::begin_turn(Thread thread) {
  thread_ = thread;
  answered_in_turn_ = 0;
  executor_.begin_turn();
  if (cluster_) cluster_->take_replies(current_ ? &*current_ : nullptr);
  // A request's time includes its queueing for a worker.
  if (thread == Thread::Network || !current_) stopwatch_.pause();
}

void RequestPipeline::read_ahead(std::string_view input, Previewer preview) {
  if (!decoder_.wants_to_read_ahead()) return;
  stopwatch_.start();
  decoder_.read_ahead(input, kRequestsInATurn - answered_in_turn_, preview);
}

void RequestPipeline::push(Message&& message) {
  STRATA_ASSERT(!current_ && message.style.framing);
  decoder_.begin(current_.emplace(std::move(message)));
  if (cluster_) cluster_->router().begin_request();
}

std::optional<Need> RequestPipeline::advance() {
  if (current_ && !is_closed_) {
    if (!current_->message.answered) {
      if (const std::optional<Need> need = hold_up(*current_)) return need;
      if (const std::optional<Need> need = answer(*current_)) return need;
      finish(*current_);
    }
    is_closed_ = current_->message.style.last;
    current_.reset();
    ++answered_in_turn_;
  }
  if (is_closed_) return replies_.is_full() ? Need::Room : Need::Nothing;
  if (is_out_of_room()) return Need::Room;
  if (answered_in_turn_ == kRequestsInATurn || executor_.has_used_its_turn()) return Need::Turn;
  if (cluster_ && cluster_->forwarder().is_full()) return Need::Wake;
  return std::nullopt;
}

Need RequestPipeline::end_turn(Need need) {
  decoder_.drop_read_ahead();
  if (!has_forwarded()) return need;
  cluster_->forwarder().flush();
  if (need == Need::Turn || need == Need::Worker || need == Need::Room) return need;
  // Input is read during any wait.
  return replies_.is_full() ? Need::Room : Need::Wake;
}

bool RequestPipeline::is_out_of_room() const {
  return replies_.is_full() || (replies_.size() > kUncounted && service_.capacity.inflight().is_spent());
}

// A request that does not last has its body in the input, so it cannot wait for room while more arrives.
std::optional<Need> RequestPipeline::hold_up(PendingRequest& request) {
  if (request.stream) return hold_up_stream(*request.stream);
  if (request.long_poll && is_out_of_room()) return Need::Room;
  if (request.postponed_failure && has_forwarded()) return Need::Wake;
  return std::nullopt;
}

std::optional<Need> RequestPipeline::hold_up_stream(ReplyStream& stream) {
  if (replies_.size() > 0) return Need::Room;
  if (has_forwarded()) return Need::Wake;
  if (stream.unfinished_part()) {
    stream.send_slice(replies_.tail());
    return Need::Room;
  }
  return stream.resumes_at() && !caller_.is_draining ? std::optional(Need::Wake) : std::nullopt;
}

std::optional<Need> RequestPipeline::answer(PendingRequest& request) {
  std::string& out = replies_.tail();
  const std::size_t start = out.size();
  if (has_open_stream()) request.message.style = request.stream->style_of_failure();
  stopwatch_.start();
  caller_.session.catch_up();
  std::optional<Need> need;
  try {
    const MemoryTracker::Metered metered(memory_);
    need = attempt(request);
  } catch (const RestartRequest& restart) {
    STRATA_ASSERT(restart.on == RestartRequest::On::Worker && thread_ == Thread::Network);
    out.resize(start);
    request.forget_decoding();
    request.needs_worker = true;
    need = Need::Worker;
  } catch (const Error& error) {
    need = fail(request, start, request.message.refusal.value_or(error));
  } catch (const std::bad_alloc&) {
    need = fail(request, start,
                Error(reason::overloaded, "the server is out of memory; ask for less, or try again later"));
  } catch (const std::exception& fault) {
    log::error(std::string(request.op ? request.op->name : "a request") + " failed: " + fault.what());
    need =
        fail(request, start, Error(reason::bug, std::string("this is a fault in Strata: ") + fault.what()));
  }
  if (out.size() > start && request.op && request.op->flags.uses_data)
    replies_.hold(start, caller_.session.seen(), request.decoded->id, request.message.style);
  return need;
}

std::optional<Need> RequestPipeline::attempt(PendingRequest& request) {
  if (request.postponed_failure) throw Error(*request.postponed_failure);
  if (!request.op) {
    request.needs_worker |= request.message.body.size() > kLargeRequest;
    if (thread_ == Thread::Network && request.needs_worker) return Need::Worker;
    decoder_.decode(request);
    memory_.note_decoded(request.op->flags.writes);
  }
  return cluster_ ? cluster_->run(request, thread_) : executor_.run(request, thread_);
}

std::optional<Need> RequestPipeline::fail(PendingRequest& request, std::size_t start, const Error& error) {
  if (has_forwarded()) {
    request.postponed_failure = error;
    request.keep_body();
    return Need::Wake;
  }
  stopwatch_.note_failure(op_to_count(request), error);
  const std::string_view id = request.decoded->id;
  replies_.cut_back(start);
  try {
    const MemoryTracker::Metered metered(memory_);
    write_failure(replies_.tail(), id, request.message.style, error);
  } catch (const GrowthRefused& refusal) {
    // Even to quote the request takes too much.
    replies_.cut_back(start);
    write_failure(replies_.tail(), id.size() <= kUncounted ? id : "", request.message.style, refusal);
  }
  return std::nullopt;
}

void RequestPipeline::finish(const PendingRequest& request) {
  if (cluster_) cluster_->router().end_request();
  stopwatch_.finish(op_to_count(request), request.decoded->id, request.message.body.size());
  memory_.end_request();
}

bool RequestPipeline::has_forwarded_in_cluster() const { return !cluster_->forwarder().empty(); }

RequestPipeline::Clock::time_point RequestPipeline::wake_time() const {
  if (current_ && current_->stream) {
    if (const std::optional<Clock::time_point> time = current_->stream->resumes_at()) return *time;
  }
  if (current_ && current_->long_poll) return current_->long_poll->wake_time();
  return cluster_ ? cluster_->router().wake_time() : Clock::now();
}

std::size_t RequestPipeline::held() const {
  return (current_ ? current_->kept_body.size() : 0) + (cluster_ ? cluster_->forwarder().held() : 0);
}

const Claim* RequestPipeline::unfinished_part() const {
  return current_ && current_->stream ? current_->stream->unfinished_part() : nullptr;
}

ReplyStyle* RequestPipeline::style_of_long_poll() {
  if (!has_forwarded()) return current_ && current_->long_poll ? &current_->message.style : nullptr;
  Forwarder::Forwarded& oldest = cluster_->forwarder().oldest();
  return oldest.waits && !oldest.is_for_stream ? &oldest.style : nullptr;
}

bool RequestPipeline::may_probe() {
  if (current_ && has_open_stream()) return !current_->has_probed_stream;
  const ReplyStyle* style = style_of_long_poll();
  return style && !style->sent_ahead;
}

// Every reply in one style starts with the same byte, so that can go before the rest is known.
void RequestPipeline::probe() {
  STRATA_ASSERT(may_probe());
  if (current_ && has_open_stream()) {
    current_->has_probed_stream = true;
    return current_->stream->probe(replies_.tail());
  }
  ReplyStyle& style = *style_of_long_poll();
  std::string any_reply;
  write_failure(any_reply, "", style, Watchdog::stalled_request());
  replies_.tail() += style.sent_ahead.emplace(any_reply.front());
}

}  // namespace strata::server
