// The part of a RequestPipeline that holds its client to the server's limits.
#include "server/metrics/counters.hpp"
#include "server/pipeline/request_pipeline.hpp"
#include "server/routing/router.hpp"

namespace strata::server {

std::size_t RequestPipeline::buffered() const {
  return input_.held() + replies_.held() + (frontend_ ? frontend_->held() : 0) +
         (current_ ? current_->body.size() : 0) + (router_ ? router_->forwarder().held() : 0);
}

void RequestPipeline::account() {
  // What is left of the input will never be read.
  if (over_) input_.discard();
  memory_.set_buffers(buffered());
}

void RequestPipeline::admit(std::optional<Message>& message) {
  if (!message) {
    if (is_idle() || has_forwarded() || (!is_stalled_ && memory_.admit_buffers(buffered()))) return;
    message = frontend_->abandon(input_.unused(), is_stalled_ ? Watchdog::stalled_request()
                                                              : Error(service_.capacity.short_of_memory()));
    return;
  }
  watchdog_.note_request();
  is_stalled_ = false;
  if (!slot_.take()) {
    message->style.last = true;
    if (!message->refusal) message->refusal = service_.capacity.too_many_connections();
  }
}

void RequestPipeline::refuse(Current& current, std::size_t start, const Error& error) {
  stopwatch_.note_failure(current.entry, current.request, error);
  replies_.cut_back(start);
  try {
    const MemoryTracker::Metered metered(memory_);
    write_failure(*frontend_, replies_.tail(), current.request.id, current.message.style, error);
  } catch (const GrowthRefused& refusal) {
    // Even to quote the request takes too much.
    replies_.cut_back(start);
    const std::string_view id = current.request.id;
    write_failure(*frontend_, replies_.tail(), id.size() <= kUncounted ? id : "", current.message.style,
                  refusal);
  }
}

ReplyStyle* RequestPipeline::style_of_long_poll() {
  if (current_ && current_->feed && current_->feed->has_begun()) return &current_->message.style;
  if (!has_forwarded()) return current_ && current_->waiting ? &current_->message.style : nullptr;
  Forwarder::Forwarded& oldest = router_->forwarder().oldest();
  return oldest.waits && !oldest.is_for_feed ? &oldest.style : nullptr;
}

bool RequestPipeline::may_probe() {
  const ReplyStyle* style = style_of_long_poll();
  if (!style || style->sent_ahead) return false;
  return !current_ || !current_->feed || !current_->feed->has_probed();
}

// Every reply in one style starts with the same byte, so that can go before the rest is known.
void RequestPipeline::probe() {
  if (current_ && current_->feed && current_->feed->has_begun())
    return current_->feed->probe(replies_.tail());
  ReplyStyle& style = *style_of_long_poll();
  std::string any_reply;
  write_failure(*frontend_, any_reply, "", style, Watchdog::stalled_request());
  replies_.tail() += style.sent_ahead.emplace(any_reply.front());
}

bool RequestPipeline::review(bool awaits_reader) {
  using Awaiting = Watchdog::Awaiting;
  const Awaiting awaiting = awaits_reader                                        ? Awaiting::Reader
                            : current_ || has_forwarded() || replies_.size() > 0 ? Awaiting::Server
                            : is_idle()                                          ? Awaiting::Request
                                                                                 : Awaiting::RestOfRequest;
  const SharedEvents::Event* event =
      current_ && current_->feed ? current_->feed->unfinished_event() : nullptr;
  if (watchdog_.is_overdue(
          {awaiting, replies_.sent(), event ? event->claim() : memory_.claim(), slot_.take()})) {
    counters::count_timeout();
    // In a TLS handshake there is no way to answer yet.
    if (awaiting != Awaiting::RestOfRequest || !frontend_) return false;
    is_stalled_ = true;
  }
  // There is a refusal to send, or perhaps memory to go on reading with.
  if (is_stalled_ || awaits_reader) wake_();
  return true;
}

}  // namespace strata::server
