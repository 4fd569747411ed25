#include "server/pipeline/cluster_stage.hpp"

#include "base/assert.hpp"
#include "server/api/common_params.hpp"
#include "server/dispatch/data_encoder.hpp"

namespace strata::server {
namespace {

std::optional<Error> error_in(std::string_view frame, const protocol::Encoding& encoding) try {
  if (!frame.starts_with(wire::kSucceeded)) wire::result_in(frame, encoding);
  return std::nullopt;
} catch (const Error& error) {
  return error;
}

}  // namespace

std::optional<Need> ClusterStage::run(PendingRequest& request, Thread thread) {
  if (request.stream && caller_.is_draining && request.stream->has_begun() && !router_.is_local())
    return std::nullopt;
  switch (router_.route(*request.op, request.decoded->arguments)) {
    case Router::Decision::Local: return run_here(request, thread);
    case Router::Decision::Answered: reply_gathered(request); return std::nullopt;
    case Router::Decision::Wait: request.keep_body(); return Need::Wake;
    case Router::Decision::Forward: break;
  }
  if (request.stream) {
    forward_for_stream(request);
    return Need::Wake;
  }
  forward(request);
  return std::nullopt;
}

std::optional<Need> ClusterStage::run_here(PendingRequest& request, Thread thread) {
  // Replies are in order because nothing runs here while an earlier request is away.
  STRATA_ASSERT(forwarder().empty());
  request.needs_worker |= router_.changes_runs();
  if (router_.is_optimistic()) return run_optimistically(request, thread);
  const std::size_t start = replies_.tail().size();
  try {
    return executor_.run(request, thread, router_.is_follower_read());
  } catch (const RestartRequest& restart) {
    if (restart.on != RestartRequest::On::Leader) throw;
    router_.require_writer();
    return start_over(request, start);
  }
}

std::optional<Need> ClusterStage::run_optimistically(PendingRequest& request, Thread thread) {
  const std::size_t start = replies_.tail().size();
  const TxnId before = caller_.session.last_commit();
  try {
    if (executor_.run(request, thread) == Need::Worker) return Need::Worker;
  } catch (const Error&) {
    // It comes again, if it is still true.
  }
  if (caller_.session.last_commit() != before) return std::nullopt;
  router_.require_barrier();
  request.long_poll.reset();
  return start_over(request, start);
}

Need ClusterStage::start_over(PendingRequest& request, std::size_t start) {
  replies_.cut_back(start);
  request.forget_decoding();
  request.keep_body();
  return Need::Turn;
}

void ClusterStage::reply_gathered(const PendingRequest& request) {
  std::string& out = replies_.tail();
  const ReplyStyle& style = request.message.style;
  const std::size_t start = begin_reply(out, style);
  const Encodings encodings{*request.message.encoding, *style.encoding, service_.settings.max_response_bytes};
  const std::unique_ptr<ValueWriter> writer = style.encoding->writer(out, encodings.max_bytes);
  const Value result = router_.take_result();
  protocol::begin_success(*writer, request.decoded->id);
  caller_.session.read(
      kDefaultRun, [&](Transaction& txn) { DataEncoder(txn, encodings, {}, *writer).write_kept(result); });
  protocol::end_success(*writer);
  end_reply(out, start, style);
}

void ClusterStage::forward(const PendingRequest& request) {
  router_.forward({request.decoded->id, request.message.style}, *request.message.encoding,
                  request.message.body);
}

void ClusterStage::forward_for_stream(const PendingRequest& request) {
  Object params = request.decoded->arguments.to_object();
  if (request.stream->has_begun()) {
    params[kWaitMs.spec.name] =
        std::min<std::int64_t>(std::chrono::milliseconds(ReplyStream::kHeartbeat).count(),
                               static_cast<std::int64_t>(service_.settings.max_wait_ms));
  }
  router_.forward({.style = {.encoding = &protocol::msgpack()}, .waits = true, .is_for_stream = true},
                  protocol::msgpack(), wire::envelope_of(request.op->name, params));
}

void ClusterStage::take_replies(PendingRequest* current) {
  while (!replies_.is_full()) {
    const std::optional<Forwarder::Answered> answered = forwarder().take_reply(caller_.is_draining);
    if (!answered) return;
    const auto& [forwarded, frame, loss] = *answered;
    if (forwarded.is_for_stream) {
      STRATA_ASSERT(current && current->stream);
      relay_to_stream(*current, *answered);
    } else if (loss) {
      write_failure(replies_.tail(), forwarded.id, forwarded.style, *loss);
    } else {
      relay(forwarded, frame);
    }
  }
}

void ClusterStage::relay(const Forwarder::Forwarded& forwarded, std::string_view frame) {
  const std::optional<Error> error = error_in(frame, *forwarded.style.encoding);
  std::string& out = replies_.tail();
  const std::size_t start = begin_reply(out, forwarded.style);
  out.append(frame.substr(1));
  try {
    end_reply(out, start, forwarded.style, error ? &*error : nullptr);
  } catch (const Error& refusal) {
    replies_.cut_back(start);
    write_failure(out, forwarded.id, forwarded.style, refusal);
  }
}

void ClusterStage::relay_to_stream(PendingRequest& request, const Forwarder::Answered& answered) {
  ReplyStream& stream = *request.stream;
  const std::optional<Error> error =
      answered.loss ? answered.loss : error_in(answered.frame, protocol::msgpack());
  if (!error) {
    stream.send(wire::result_in(answered.frame), *request.decoded, replies_.tail());
  } else if (error->is(reason::overloaded)) {
    stream.postpone(*request.decoded, replies_.tail());
  } else if (!error->is(reason::unavailable) || !stream.has_begun()) {
    // After `unavailable` it reads again from its cursor, at whichever node is the writer then.
    request.postponed_failure = error;
  }
}

}  // namespace strata::server
