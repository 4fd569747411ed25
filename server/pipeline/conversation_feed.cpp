// The part of a RequestPipeline that serves an event stream.
#include "server/dispatch/dispatch.hpp"
#include "server/pipeline/request_pipeline.hpp"

namespace strata::server {

std::optional<RequestPipeline::Need> RequestPipeline::hold_up_feed(EventStream& feed) {
  if (feed.unfinished_event()) {
    feed.send_slice(replies_.tail());
    return Need::Room;
  }
  return feed.is_paused() && !hurried_ ? std::optional(Need::Wake) : std::nullopt;
}

std::optional<RequestPipeline::Need> RequestPipeline::continue_feed(Current& current, EventStream& feed) {
  // It ends only on the next turn, so that a large event is sent to its end.
  if (hurried_ && std::exchange(current.has_read_in_a_hurry, true)) return std::nullopt;
  ValueBuilder result;
  std::optional<WaitOffer> offer;
  try {
    offer = dispatch(service_, caller_, *current.entry, current.request,
                     {{protocol::json(), protocol::json()}, result, false});
  } catch (const GrowthRefused& refusal) {
    if (!refusal.is(reason::overloaded)) throw;
    feed.postpone(current.message.style, current.request, replies_.tail());
    current.waiting.reset();
    return Need::Turn;
  }
  if (current.waiting) current.waiting->note_read(caller_.session.seen());
  if (offer && current.waiting && !current.waiting->is_over() && !hurried_) return Need::Wake;
  // Having just caught up is not worth a comment.
  if (!offer || current.waiting || !feed.has_begun())
    feed.send(result.take(), current.message.style, current.request, replies_.tail());
  if (offer) offer->timeout = EventStream::kHeartbeat;
  current.waiting = offer ? std::make_unique<LongPoll>(std::move(*offer)) : nullptr;
  return Need::Turn;
}

}  // namespace strata::server
