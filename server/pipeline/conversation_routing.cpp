// The part of a RequestPipeline that has other nodes of a cluster answer.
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

RequestPipeline::Need RequestPipeline::advance_in_cluster(Thread thread) {
  const absl::Cleanup send = [&] { router_->forwarder().flush(); };
  take_forwarded_replies();
  const Need need = answer_all(thread);
  if (!has_forwarded() || need == Need::Turn || need == Need::Worker || need == Need::Room) return need;
  // Input is read during any wait.
  return replies_.is_full() ? Need::Room : Need::Wake;
}

bool RequestPipeline::has_forwarded() const { return router_ && !router_->forwarder().empty(); }

bool RequestPipeline::must_await_forwarded() const {
  if (!has_forwarded()) return false;
  if (current_) return current_->postponed_failure || current_->feed;
  return router_->forwarder().is_full() || frontend_->may_reply_itself();
}

bool RequestPipeline::is_for_this_node(Current& current, std::optional<Need>& need) {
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

void RequestPipeline::forward(Current& current) {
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

std::optional<RequestPipeline::Need> RequestPipeline::reply_on_trust(Current& current) {
  const std::size_t start = replies_.tail().size();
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

RequestPipeline::Need RequestPipeline::start_over(Current& current, std::size_t start) {
  replies_.cut_back(start);
  current.entry = nullptr;
  current.keep_body();
  return Need::Turn;
}

void RequestPipeline::reply_gathered(Current& current) {
  std::string& out = replies_.tail();
  const ReplyStyle& style = current.message.style;
  const std::size_t start = frontend_->begin_reply(out);
  const Encodings encodings{*current.message.encoding, *style.encoding, service_.settings.max_response_bytes};
  const std::unique_ptr<ValueWriter> writer = style.encoding->writer(out, encodings.max_bytes);
  const Value result = router_->take_result();
  protocol::begin_success(*writer, current.request.id);
  caller_.session.read(kDefaultRun,
                       [&](Transaction& txn) { Presenter(txn, encodings, {}, *writer).write_kept(result); });
  protocol::end_success(*writer);
  frontend_->end_reply(out, start, style, nullptr);
}

void RequestPipeline::take_forwarded_replies() {
  while (!replies_.is_full()) {
    const std::optional<Forwarder::Answered> answered = router_->forwarder().take_reply(hurried_);
    if (!answered) return;
    const auto& [forwarded, frame, loss] = *answered;
    if (forwarded.is_for_feed) {
      take_reply_for_feed(current_.value(), frame, loss);
    } else if (loss) {
      write_failure(*frontend_, replies_.tail(), forwarded.id, forwarded.style, *loss);
    } else {
      relay(forwarded, frame);
    }
  }
}

void RequestPipeline::relay(const Forwarder::Forwarded& forwarded, std::string_view frame) {
  const std::optional<Error> error = error_in(frame, *forwarded.style.encoding);
  std::string& out = replies_.tail();
  const std::size_t start = frontend_->begin_reply(out);
  out.append(frame.substr(1));
  try {
    frontend_->end_reply(out, start, forwarded.style, error ? &*error : nullptr);
  } catch (const Error& refusal) {
    replies_.cut_back(start);
    write_failure(*frontend_, out, forwarded.id, forwarded.style, refusal);
  }
}

void RequestPipeline::take_reply_for_feed(Current& current, std::string_view frame,
                                          const std::optional<Error>& loss) {
  const std::optional<Error> error = loss ? loss : error_in(frame, protocol::msgpack());
  if (!error) {
    current.feed->send(wire::result_in(frame), current.message.style, current.request, replies_.tail());
  } else if (error->is(reason::overloaded)) {
    current.feed->postpone(current.message.style, current.request, replies_.tail());
  } else if (!error->is(reason::unavailable) || !current.feed->has_begun()) {
    // After `unavailable` it reads again from its cursor, at whichever node is the writer then.
    current.postponed_failure = error;
  }
}

}  // namespace strata::server
