#include "server/pipeline/request_pipeline.hpp"

#include <absl/cleanup/cleanup.h>

#include "protocol/fvj1/params.hpp"
#include "protocol/likely_keys.hpp"
#include "protocol/typed/request.hpp"
#include "server/base/log.hpp"
#include "server/dispatch/dispatch.hpp"
#include "server/routing/router.hpp"

namespace strata::server {
namespace {

// Replies leave after each turn, so a client with a long pipeline reads some while the next are made.
constexpr std::size_t kRequestsInATurn = 64;
// Decoding and storing more than this takes long enough to be noticed by other connections.
constexpr std::size_t kLargeRequest = 32U << 10U;
// Room for a request's framing.
constexpr std::size_t kInputSlack = 128U << 10U;

}  // namespace

RequestPipeline::RequestPipeline(Service& service)
    : service_(service),
      caller_(service),
      router_(service.cluster ? std::make_unique<Router>(service, caller_, wake_) : nullptr),
      replies_(service.database) {
  ++service_.connections;
}

RequestPipeline::~RequestPipeline() { --service_.connections; }

bool RequestPipeline::is_full() const {
  const std::size_t most =
      caller_.auth.grant() ? service_.settings.max_request_bytes : kMaxUnauthenticatedBytes;
  const std::size_t size = input_.unused().size();
  return size > most + kInputSlack || (size > kUncounted && !memory_.claim().fits());
}

bool RequestPipeline::is_idle() const {
  return !current_ && !has_forwarded() && input_.unused().empty() && !(frontend_ && frontend_->is_midway()) &&
         !(caller_.encrypted && replies_.tls()->is_midway());
}

void RequestPipeline::look_ahead() {
  if (!last_entry_ || !last_entry_->primitive || input_.unused().size() > kLargeRequest) return;
  std::array<std::string_view, kRequestsInATurn> keys;
  caller_.session.expect(*last_entry_->primitive, protocol::likely_keys(input_.unused(), was_text_, keys));
}

RequestPipeline::Need RequestPipeline::advance(Thread thread) {
  const absl::Cleanup settle = [&] { account(); };
  return router_ ? advance_in_cluster(thread) : answer_all(thread);
}

inline bool RequestPipeline::must_await_reader() const {
  // A message lies in the input, so it cannot wait while more arrives.
  if (current_ && !current_->lasts()) return false;
  if (current_ && current_->feed) return replies_.size() > 0;
  return replies_.is_full() || (replies_.size() > kUncounted && service_.capacity.inflight().is_spent());
}

inline void RequestPipeline::end_request(const Current& current) {
  if (router_) router_->tidy_after_request();
  stopwatch_.finish(current.entry, current.request, current.message.body.size());
  memory_.end_request();
}

RequestPipeline::Need RequestPipeline::answer_all(Thread thread) {
  std::size_t answered = 0;
  // A request's time includes its queueing for a worker.
  if (thread == Thread::Network || !current_) stopwatch_.pause();
  for (; !over_; ++answered) {
    if (must_await_reader()) return Need::Room;
    if (answered == kRequestsInATurn) return Need::Turn;
    if (router_ && must_await_forwarded()) return Need::Wake;
    if (!current_ && !take_message()) {
      input_.compact();
      return input_ended_ || over_ ? Need::Nothing : Need::Input;
    }
    if (!current_->message.answered) {
      if (const std::optional<Need> need = answer(*current_, thread)) return *need;
      end_request(*current_);
    }
    over_ = current_->message.style.last;
    current_.reset();
  }
  return replies_.is_full() ? Need::Room : Need::Nothing;
}

LongPoll::Clock::time_point RequestPipeline::wake_time() const {
  if (current_ && current_->feed && current_->feed->is_paused()) return current_->feed->resumes_at();
  if (current_ && current_->waiting) return current_->waiting->wake_time();
  return router_ ? router_->wake_time() : LongPoll::Clock::now();
}

std::string_view RequestPipeline::sendable() {
  if (frontend_ && !replies_.release(*frontend_)) {
    over_ = true;
    wake_();
  }
  return replies_.sendable();
}

void RequestPipeline::decrypt(std::string_view bytes) {
  using State = protocol::TlsStream::State;
  protocol::TlsStream& tls = *replies_.tls();
  tls.receive(bytes, input_.tail());
  if (tls.state() == State::PeerClosed) end_input();
  if (tls.state() == State::Failed && !std::exchange(over_, true)) {
    log::debug("closing a connection: " + tls.failure());
  }
}

bool RequestPipeline::choose_frontend() {
  if (over_ || input_.unused().empty()) return false;
  const protocol::Framing framing = protocol::framing_of(input_.unused().front());
  if (framing == protocol::Framing::Tls && !caller_.encrypted) {
    if (const std::optional<protocol::TlsContext> context = service_.tls.context()) {
      replies_.encrypt(*context);
      caller_.encrypted = true;
      decrypt(std::exchange(input_, {}).unused());
      return choose_frontend();
    }
  }
  if (const std::string_view start = input_.unused().substr(0, wire::kGreetingStart.size());
      router_ && wire::kGreetingStart.starts_with(start)) {
    if (start == wire::kGreetingStart) frontend_ = peer_frontend(service_, caller_);
    if (frontend_ || !input_ended_) return frontend_ != nullptr;
  }
  frontend_ = framing == protocol::Framing::Http ? http_frontend(service_, caller_)
                                                 : tcp_frontend(framing, service_, caller_);
  return true;
}

bool RequestPipeline::take_message() {
  input_.compact();
  if (!frontend_ && !choose_frontend()) return false;
  std::string_view input = input_.unused();
  std::optional<Message> message = frontend_->next(input, input_ended_, replies_.tail());
  taken_ += input_.unused().size() - input.size();
  input_.use(input_.unused().size() - input.size());
  admit(message);
  if (message) current_.emplace(std::move(*message));
  if (message && router_) router_->begin_request(taken_);
  return message.has_value();
}

std::optional<RequestPipeline::Need> RequestPipeline::answer(Current& current, Thread thread) {
  if (current.feed) {
    if (const std::optional<Need> need = hold_up_feed(*current.feed)) return need;
  }
  std::string& out = replies_.tail();
  const std::size_t start = out.size();
  current.message.style.in_event_stream = current.feed && current.feed->has_begun();
  std::optional<Need> need;
  const auto fail = [&](const Error& error) {
    if (!has_forwarded()) return refuse(current, start, error);
    // Its turn comes after those that are in flight.
    current.postponed_failure = error;
    need = Need::Wake;
  };
  stopwatch_.start();
  caller_.session.catch_up();
  try {
    const MemoryTracker::Metered metered(memory_);
    need = attempt(current, thread);
  } catch (const RestartRequest& restart) {
    if (restart.on == RestartRequest::On::Leader) {
      router_->defer_to_writer();
      need = start_over(current, start);
    } else {
      out.resize(start);
      // Its handler may have taken the parameters apart.
      current.entry = nullptr;
      current.takes_long = true;
      need = Need::Worker;
    }
  } catch (const Error& error) {
    fail(current.message.refusal.value_or(error));
  } catch (const std::bad_alloc&) {
    fail(Error(reason::overloaded, "the server is out of memory; ask for less, or try again later"));
  } catch (const std::exception& fault) {
    log::error(std::string(current.entry ? current.entry->op.name : "a request") +
               " failed: " + fault.what());
    fail(Error(reason::bug, std::string("this is a fault in Strata: ") + fault.what()));
  }
  if (out.size() > start && current.entry && current.entry->op.demand.uses_data)
    replies_.hold(start, caller_.session.seen(), current.request.id, current.message.style);
  return need;
}

std::optional<RequestPipeline::Need> RequestPipeline::attempt(Current& current, Thread thread) {
  if (current.postponed_failure) throw Error(*current.postponed_failure);
  if (!current.entry) {
    current.takes_long |= current.message.body.size() > kLargeRequest;
    if (thread == Thread::Network && current.takes_long) return Need::Worker;
    decode(current);
    memory_.note_decoded(current.entry->op.demand.writes);
  }
  if (std::optional<Need> need; router_ && !is_for_this_node(current, need)) return need;
  LongPoll* waiting = current.waiting.get();
  if (waiting && !waiting->is_woken() && !waiting->is_over() && !hurried_ && !caller_.auth.is_outdated())
    return Need::Wake;
  const Demand demand = demand_of(current.entry->op, current.request.params);
  was_slow_ = demand.slow;
  const bool is_brief = !demand.slow && !current.lasts() &&
                        !(demand.writes && service_.database.congested()) &&
                        !(router_ && router_->changes_runs());
  if (thread == Thread::Network && !is_brief) return Need::Worker;
  const absl::Cleanup lift = [&] { caller_.context = {}; };
  caller_.context.is_follower_read = router_ && router_->must_defer() && !current.lasts();
  if (thread == Thread::Network) caller_.context.budget = InlineBudget(InlineBudget::kPerRequest);
  if (waiting) waiting->watch(caller_.session, service_.database.durable(), wake_, current.request.params);
  if (router_ && router_->is_on_trust()) return reply_on_trust(current);
  return current.feed ? continue_feed(current, *current.feed) : reply(current);
}

std::optional<RequestPipeline::Need> RequestPipeline::reply(Current& current) {
  std::string& out = replies_.tail();
  const std::size_t size_before = out.size();
  const ReplyStyle& style = current.message.style;
  const std::size_t start = frontend_->begin_reply(out);
  // The results of the server's own ops are small, and some are written after the op has taken effect.
  const std::size_t max_bytes =
      current.entry->op.scope == Scope::Server ? out.max_size() : service_.settings.max_response_bytes;
  if (current.entry->op.scope == Scope::Server) GrowthGuard::install(nullptr);
  std::optional<WaitOffer> offer =
      dispatch(service_, caller_, *current.entry, current.request,
               {{*current.message.encoding, *style.encoding, max_bytes, caller_.peer.wants_part},
                *style.encoding->writer(out, max_bytes),
                true,
                current.waiting ? current.waiting->searched_through() : 0});
  if (offer && offer->timeout.count() > 0 && !hurried_) {
    if (!current.waiting) current.waiting = std::make_unique<LongPoll>(*offer);
    current.waiting->note_read(caller_.session.seen(), offer->searched_through);
    if (!current.waiting->is_over()) {
      out.resize(size_before);
      return Need::Wake;
    }
  }
  frontend_->end_reply(out, start, style, nullptr);
  return std::nullopt;
}

void RequestPipeline::decode(Current& current) {
  if (current.message.feed) {
    current.feed.emplace(*current.message.feed, service_, current.request);
  } else {
    // A part was made by another node, of what had been held to these limits.
    const BuildLimits limits = caller_.peer.wants_part ? BuildLimits()
                                                       : BuildLimits{service_.settings.max_request_values,
                                                                     service_.settings.max_request_nesting};
    if (current.message.encoding->data_codec()) {
      protocol::read_typed_request(current.message.body, limits, find_spec, current.request);
    } else {
      protocol::read_request(*current.message.encoding, current.message.body, limits, current.request);
    }
  }
  if (current.message.refusal) throw Error(*current.message.refusal);
  if (!caller_.encrypted) service_.tls.admit_plain();
  if (current.request.op != kHelloOp) caller_.auth.require();
  if (!last_entry_ || last_entry_->op.name != current.request.op)
    last_entry_ =
        caller_.peer.is_one ? &require_op_for_peer(current.request.op) : &require_op(current.request.op);
  current.entry = last_entry_;
  if (current.message.encoding == &protocol::fvj1())
    protocol::fabric::settle_params(current.entry->spec, current.request.params, find_spec);
  was_text_ = current.message.encoding->is_text();
}

}  // namespace strata::server
