#include "server/frontends/client_stream.hpp"

#include <absl/cleanup/cleanup.h>

#include "server/base/log.hpp"
#include "server/metrics/counters.hpp"
#include "server/peers/wire.hpp"

namespace strata::server {

ClientStream::ClientStream(Service& service, OpFinder find_op)
    : service_(service), pipeline_(service, caller_, memory_, replies_, find_op) {
  ++service_.connections;
}

ClientStream::~ClientStream() { --service_.connections; }

bool ClientStream::is_full() const {
  constexpr std::size_t kRoomForFraming = 128U << 10U;
  const std::size_t limit =
      caller_.auth.grant() ? service_.settings.max_request_bytes : kMaxUnauthenticatedBytes;
  const std::size_t size = input_.unused().size();
  return size > limit + kRoomForFraming || (size > kUncounted && !memory_.claim().fits());
}

bool ClientStream::is_idle() const {
  return !pipeline_.is_busy() && input_.unused().empty() && !(frontend_ && frontend_->is_midway()) &&
         !(caller_.encrypted && replies_.tls()->is_midway());
}

Need ClientStream::advance(Thread thread) {
  const absl::Cleanup settle = [&] { account(); };
  caller_.input.arrived = caller_.input.taken + input_.unused().size();
  pipeline_.begin_turn(thread);
  return pipeline_.end_turn(push_messages());
}

Need ClientStream::push_messages() {
  for (;;) {
    if (const std::optional<Need> need = pipeline_.advance()) return *need;
    // What the front end writes would overtake the replies of other nodes.
    if (pipeline_.has_forwarded() && frontend_->may_reply_itself()) return Need::Wake;
    if (!frontend_ && !choose_frontend()) break;
    std::optional<Message> message = next_message();
    if (!message) break;
    pipeline_.push(std::move(*message));
  }
  input_.compact();
  return input_ended_ || pipeline_.is_closed() ? Need::Nothing : Need::Input;
}

std::optional<Message> ClientStream::next_message() {
  input_.compact();
  std::string_view rest = input_.unused();
  if (!rest.empty())
    pipeline_.read_ahead(rest, [&](std::string_view& ahead) { return frontend_->preview(ahead); });
  std::optional<Message> message = frontend_->next(rest, input_ended_, replies_.tail());
  const std::size_t used = input_.unused().size() - rest.size();
  input_.use(used);
  caller_.input.taken += used;
  caller_.input.arrived = caller_.input.taken + rest.size();
  if (message) {
    admit(*message);
  } else {
    message = refuse_unfinished();
  }
  return message;
}

void ClientStream::admit(Message& message) {
  watchdog_.note_request();
  is_stalled_ = false;
  if (slot_.take()) return;
  message.style.last = true;
  if (!message.refusal) message.refusal = service_.capacity.too_many_connections();
}

std::optional<Message> ClientStream::refuse_unfinished() {
  if (is_idle() || pipeline_.has_forwarded()) return std::nullopt;
  if (is_stalled_) return frontend_->abandon(input_.unused(), Watchdog::stalled_request());
  if (memory_.admit_buffers(buffered())) return std::nullopt;
  return frontend_->abandon(input_.unused(), service_.capacity.short_of_memory());
}

void ClientStream::decrypt(std::string_view bytes) {
  using State = protocol::TlsStream::State;
  protocol::TlsStream& tls = *replies_.tls();
  tls.receive(bytes, input_.tail());
  if (tls.state() == State::PeerClosed) end_input();
  if (tls.state() == State::Failed && !pipeline_.is_closed()) {
    pipeline_.close();
    log::debug("closing a connection: " + tls.failure());
  }
}

bool ClientStream::choose_frontend() {
  if (pipeline_.is_closed() || input_.unused().empty()) return false;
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
      service_.cluster && wire::kGreetingStart.starts_with(start)) {
    if (start == wire::kGreetingStart) frontend_ = peer_frontend(service_, caller_);
    if (frontend_ || !input_ended_) return frontend_ != nullptr;
  }
  frontend_ = framing == protocol::Framing::Http ? http_frontend(service_, caller_)
                                                 : tcp_frontend(framing, service_, caller_);
  return true;
}

std::string_view ClientStream::sendable() {
  if (!replies_.release()) {
    pipeline_.close();
    caller_.wake();
  }
  return replies_.sendable();
}

std::size_t ClientStream::buffered() const {
  return input_.held() + replies_.held() + (frontend_ ? frontend_->held() : 0) + pipeline_.held();
}

void ClientStream::account() {
  // What is left of the input will never be read.
  if (pipeline_.is_closed()) input_.discard();
  memory_.set_buffers(buffered());
}

bool ClientStream::review(bool awaits_reader) {
  using Awaiting = Watchdog::Awaiting;
  const Awaiting awaiting = awaits_reader                                ? Awaiting::Reader
                            : pipeline_.is_busy() || replies_.size() > 0 ? Awaiting::Server
                            : is_idle()                                  ? Awaiting::Request
                                                                         : Awaiting::RestOfRequest;
  const Claim* part = pipeline_.unfinished_part();
  if (watchdog_.is_overdue({awaiting, replies_.sent(), part ? *part : memory_.claim(), slot_.take()})) {
    counters::count_timeout();
    // In a TLS handshake there is no way to answer yet.
    if (awaiting != Awaiting::RestOfRequest || !frontend_) return false;
    is_stalled_ = true;
  }
  // There is a refusal to send, or perhaps memory to go on reading with.
  if (is_stalled_ || awaits_reader) caller_.wake();
  return true;
}

}  // namespace strata::server
