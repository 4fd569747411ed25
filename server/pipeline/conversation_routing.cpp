// The part of a Conversation that has other nodes of a cluster answer.
#include <absl/cleanup/cleanup.h>

#include "server/dispatch/presenter.hpp"
#include "server/pipeline/request_pipeline.hpp"
#include "server/routing/router.hpp"

namespace strata::server {
namespace {

std::optional<Error> error_in(std::string_view frame, const protocol::Encoding& encoding) try {
  if (!frame.starts_with(wire::kSucceeded)) wire::result_in(frame, encoding);
  return std::nullopt;
} catch (const Error& error) {
  return error;
}

}  // namespace

Conversation::Need Conversation::advance_in_cluster(Thread thread) {
  const absl::Cleanup send = [&] { router_->flights().flush(); };
  land_flights();
  const Need need = answer_all(thread);
  if (!has_flights() || need == Need::Turn || need == Need::Worker || need == Need::Room) return need;
  // Input is read during any wait.
  return outbox_.is_full() ? Need::Room : Need::Wake;
}

bool Conversation::has_flights() const { return router_ && !router_->flights().empty(); }

bool Conversation::must_await_flights() const {
  if (!has_flights()) return false;
  if (current_) return current_->postponed_failure || current_->feed;
  return router_->flights().is_full() || transport_->may_reply_itself();
}

bool Conversation::is_for_this_node(Current& current, std::optional<Need>& need) {
  if (current.feed && hurried_ && current.feed->has_begun() && !router_->is_here()) return false;
  switch (router_->steer(*current.entry, current.request.params, taken_ + input_.unused().size())) {
    case Router::Way::Here: return true;
    case Router::Way::Gathered: reply_gathered(current); break;
    case Router::Way::Away:
      forward(current);
      if (current.feed) need = Need::Wake;
      break;
    case Router::Way::Later: current.keep_body(); need = Need::Wake;
  }
  return false;
}

void Conversation::forward(Current& current) {
  if (!current.feed)
    return router_->forward({current.request.id, current.message.style}, *current.message.encoding,
                            current.message.body);
  Object params = current.request.params;
  if (current.feed->has_begun()) {
    params["wait_ms"] = std::min<std::int64_t>(std::chrono::milliseconds(EventStream::kHeartbeat).count(),
                                               static_cast<std::int64_t>(service_.settings.max_wait_ms));
  }
  router_->forward({.style = {&protocol::msgpack()}, .waits = true, .is_for_feed = true}, protocol::msgpack(),
                   wire::envelope_of(kFeedOp, params));
}

std::optional<Conversation::Need> Conversation::reply_on_trust(Current& current) {
  const std::size_t start = outbox_.tail().size();
  const TxnId before = caller_.session.last_commit();
  try {
    reply(current);
  } catch (const Error&) {
    // It comes again, if it is still true.
  }
  if (caller_.session.last_commit() != before) return std::nullopt;
  router_->withdraw_trust();
  return start_over(current, start);
}

Conversation::Need Conversation::start_over(Current& current, std::size_t start) {
  outbox_.cut_back(start);
  current.entry = nullptr;
  current.keep_body();
  return Need::Turn;
}

void Conversation::reply_gathered(Current& current) {
  std::string& out = outbox_.tail();
  const ReplyStyle& style = current.message.style;
  const std::size_t start = transport_->begin_reply(out);
  const Dialect dialect{*current.message.encoding, *style.encoding, service_.settings.max_response_bytes};
  const std::unique_ptr<ValueWriter> writer = style.encoding->writer(out, dialect.most_bytes);
  const Value result = router_->take_result();
  protocol::begin_success(*writer, current.request.id);
  caller_.session.read(kDefaultRun,
                       [&](Transaction& txn) { Presenter(txn, dialect, {}, *writer).write_kept(result); });
  protocol::end_success(*writer);
  transport_->end_reply(out, start, style, nullptr);
}

void Conversation::land_flights() {
  while (!outbox_.is_full()) {
    const std::optional<Flights::Landed> landed = router_->flights().land(hurried_);
    if (!landed) return;
    const auto& [flight, frame, loss] = *landed;
    if (flight.is_for_feed) {
      land_for_feed(current_.value(), frame, loss);
    } else if (loss) {
      write_failure(*transport_, outbox_.tail(), flight.id, flight.style, *loss);
    } else {
      relay(flight, frame);
    }
  }
}

void Conversation::relay(const Flights::Flight& flight, std::string_view frame) {
  const std::optional<Error> error = error_in(frame, *flight.style.encoding);
  std::string& out = outbox_.tail();
  const std::size_t start = transport_->begin_reply(out);
  out.append(frame.substr(1));
  try {
    transport_->end_reply(out, start, flight.style, error ? &*error : nullptr);
  } catch (const Error& refusal) {
    outbox_.cut_back(start);
    write_failure(*transport_, out, flight.id, flight.style, refusal);
  }
}

void Conversation::land_for_feed(Current& current, std::string_view frame, const std::optional<Error>& loss) {
  const std::optional<Error> error = loss ? loss : error_in(frame, protocol::msgpack());
  if (!error) {
    current.feed->send(wire::result_in(frame), current.message.style, current.request, outbox_.tail());
  } else if (error->is(reason::overloaded)) {
    current.feed->postpone(current.message.style, current.request, outbox_.tail());
  } else if (!error->is(reason::unavailable) || !current.feed->has_begun()) {
    // After `unavailable` it reads again from its cursor, at whichever node is the writer then.
    current.postponed_failure = error;
  }
}

}  // namespace strata::server
