// The part of a Conversation that holds its client to the server's limits.
#include "server/metrics/counters.hpp"
#include "server/pipeline/request_pipeline.hpp"
#include "server/routing/router.hpp"

namespace strata::server {

std::size_t Conversation::buffered() const {
  return input_.held() + outbox_.held() + (transport_ ? transport_->held() : 0) +
         (current_ ? current_->body.size() : 0) + (router_ ? router_->flights().held() : 0);
}

void Conversation::account() {
  // What is left of the input will never be read.
  if (over_) input_.discard();
  footprint_.set_buffers(buffered());
}

void Conversation::admit(std::optional<Message>& message) {
  if (!message) {
    if (is_idle() || has_flights() || (!is_stalled_ && footprint_.admit_buffers(buffered()))) return;
    message = transport_->abandon(input_.unused(), is_stalled_ ? Watchdog::stalled_request()
                                                               : Error(service_.capacity.short_of_memory()));
    return;
  }
  watchdog_.note_request();
  is_stalled_ = false;
  if (!seat_.take()) {
    message->style.last = true;
    if (!message->refusal) message->refusal = service_.capacity.too_many_connections();
  }
}

void Conversation::refuse(Current& current, std::size_t start, const Error& error) {
  stopwatch_.note_failure(current.entry, current.request, error);
  outbox_.cut_back(start);
  try {
    const Footprint::Metered metered(footprint_);
    write_failure(*transport_, outbox_.tail(), current.request.id, current.message.style, error);
  } catch (const GrowthRefused& refusal) {
    // Even to quote the request takes too much.
    outbox_.cut_back(start);
    const std::string_view id = current.request.id;
    write_failure(*transport_, outbox_.tail(), id.size() <= kUncounted ? id : "", current.message.style,
                  refusal);
  }
}

ReplyStyle* Conversation::style_of_long_poll() {
  if (current_ && current_->feed && current_->feed->has_begun()) return &current_->message.style;
  if (!has_flights()) return current_ && current_->waiting ? &current_->message.style : nullptr;
  Flights::Flight& oldest = router_->flights().oldest();
  return oldest.waits && !oldest.is_for_feed ? &oldest.style : nullptr;
}

bool Conversation::may_probe() {
  const ReplyStyle* style = style_of_long_poll();
  if (!style || style->sent_ahead) return false;
  return !current_ || !current_->feed || !current_->feed->has_probed();
}

// Every reply in one style starts with the same byte, so that can go before the rest is known.
void Conversation::probe() {
  if (current_ && current_->feed && current_->feed->has_begun()) return current_->feed->probe(outbox_.tail());
  ReplyStyle& style = *style_of_long_poll();
  std::string any_reply;
  write_failure(*transport_, any_reply, "", style, Watchdog::stalled_request());
  outbox_.tail() += style.sent_ahead.emplace(any_reply.front());
}

bool Conversation::review(bool awaits_reader) {
  using Awaiting = Watchdog::Awaiting;
  const Awaiting awaiting = awaits_reader                                     ? Awaiting::Reader
                            : current_ || has_flights() || outbox_.size() > 0 ? Awaiting::Server
                            : is_idle()                                       ? Awaiting::Request
                                                                              : Awaiting::RestOfRequest;
  const SharedEvents::Event* event =
      current_ && current_->feed ? current_->feed->unfinished_event() : nullptr;
  if (watchdog_.is_overdue(
          {awaiting, outbox_.sent(), event ? event->claim() : footprint_.claim(), seat_.take()})) {
    counters::count_timeout();
    // In a TLS handshake there is no way to answer yet.
    if (awaiting != Awaiting::RestOfRequest || !transport_) return false;
    is_stalled_ = true;
  }
  // There is a refusal to send, or perhaps memory to go on reading with.
  if (is_stalled_ || awaits_reader) wake_();
  return true;
}

}  // namespace strata::server
