#include "server/pipeline/executor.hpp"

#include <absl/cleanup/cleanup.h>

#include "base/assert.hpp"
#include "server/api/common_params.hpp"
#include "server/dispatch/dispatch.hpp"

namespace strata::server {

std::optional<Need> Executor::run(PendingRequest& request, Thread thread, bool is_on_follower) {
  STRATA_ASSERT(request.op && !caller_.context.budget.is_limited());
  if (request.long_poll && sleeps_on(*request.long_poll)) return Need::Wake;
  const OpFlags flags = request.op->flags_of(request.decoded->arguments);
  was_slow_ = flags.slow;
  if (thread == Thread::Network && !may_run_inline(request, flags)) return Need::Worker;

  RequestContext& context = caller_.context;
  if (thread == Thread::Network) context.budget = InlineBudget(InlineBudget::kPerRequest);
  context.is_follower_read = is_on_follower && !request.lasts();
  const absl::Cleanup end_context = [&] {
    spent_in_turn_ += context.budget.spent();
    context = {};
  };
  if (request.long_poll) {
    request.long_poll->watch(caller_.session, service_.database.durable(), caller_.wake,
                             request.decoded->arguments);
  }
  return request.stream ? continue_stream(request, *request.stream) : reply(request);
}

bool Executor::sleeps_on(const LongPoll& long_poll) const {
  return !long_poll.is_woken() && !long_poll.is_over() && !caller_.is_draining && !caller_.auth.is_outdated();
}

bool Executor::may_run_inline(const PendingRequest& request, OpFlags flags) const {
  return !flags.slow && !request.needs_worker && !request.lasts() &&
         !(flags.writes && service_.database.congested());
}

std::optional<Need> Executor::reply(PendingRequest& request) {
  const Op& op = *request.op;
  const ReplyStyle& style = request.message.style;
  std::unique_ptr<LongPoll>& long_poll = request.long_poll;
  std::string& out = replies_.tail();
  const std::size_t start = begin_reply(out, style);
  // The results of the server's own ops are small, and some are written after the op has taken effect.
  const std::size_t max_bytes =
      op.scope == Scope::Server ? out.max_size() : service_.settings.max_response_bytes;
  if (op.scope == Scope::Server) GrowthGuard::install(nullptr);
  const bool may_wait = !caller_.is_draining && !(long_poll && long_poll->is_over());
  const std::optional<WaitOffer> offer =
      dispatch(service_, caller_, *request.op, *request.decoded,
               {.encodings = {*request.message.encoding, *style.encoding, max_bytes, caller_.peer.wants_part},
                .out = *style.encoding->writer(out, max_bytes),
                .may_wait = may_wait,
                .searched_through = long_poll ? long_poll->searched_through() : 0});
  if (!is_wait_taken(offer, may_wait)) {
    end_reply(out, start, style);
    return std::nullopt;
  }
  out.resize(start);
  if (!long_poll) long_poll = std::make_unique<LongPoll>(*offer);
  long_poll->note_read(caller_.session.seen(), offer->searched_through);
  if (op.flags.writes) {
    request.kept_run_id = request.decoded->arguments.text(kRunId).value_or("");
    request.keep_body();
    request.forget_decoding();
  }
  return Need::Wake;
}

std::optional<Need> Executor::continue_stream(PendingRequest& request, ReplyStream& stream) {
  // It ends only on the next turn, so that a large part is sent to its end.
  if (caller_.is_draining && std::exchange(request.has_read_while_draining, true)) return std::nullopt;
  std::unique_ptr<LongPoll>& long_poll = request.long_poll;
  ValueBuilder result;
  std::optional<WaitOffer> offer;
  try {
    offer =
        dispatch(service_, caller_, *request.op, *request.decoded,
                 {.encodings = {protocol::json(), protocol::json()}, .out = result, .in_envelope = false});
  } catch (const GrowthRefused& refusal) {
    if (!refusal.is(reason::overloaded)) throw;
    stream.postpone(*request.decoded, replies_.tail());
    long_poll.reset();
    return Need::Turn;
  }
  if (long_poll) long_poll->note_read(caller_.session.seen());
  if (offer && long_poll && stream.has_begun() && !long_poll->is_over() && !caller_.is_draining)
    return Need::Wake;
  // Having just caught up is not worth a heartbeat.
  if (!offer || long_poll || !stream.has_begun())
    stream.send(result.take(), *request.decoded, replies_.tail());
  if (offer) offer->timeout = ReplyStream::kHeartbeat;
  long_poll = offer ? std::make_unique<LongPoll>(std::move(*offer)) : nullptr;
  return Need::Turn;
}

}  // namespace strata::server
