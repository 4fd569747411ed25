#include "cluster/etcd/attempt.hpp"

#include <protozero/pbf_writer.hpp>

#include "cluster/etcd/message.hpp"

namespace strata::cluster {

Attempt::Attempt(ConnectionPool& pool, std::size_t member, std::string_view method, std::string_view request)
    : pool_(pool), member_(member), method_(method), request_(request), channel_(pool.take_idle(member)) {}

bool Attempt::advance(const std::stop_token& stop, const std::function<bool()>& should_pause) {
  try {
    if (!channel_) channel_ = pool_.connect(member_, pool_.options().timeout, stop);
    while (stage_ != Stage::Ended) {
      if (stop.stop_requested() || should_pause()) return false;
      const bool is_new = stage_ == Stage::New;
      if (is_new) send();
      const GrpcSession& session = channel_->session();
      const std::size_t before = session.bytes_moved();
      channel_->transfer(client::kSlice);
      // The start of a request leaves whether or not the member is there. The rest waits for its word.
      if (!is_new && session.bytes_moved() > before) last_progress_ = Clock::now();
      if (!session.is_over()) continue;
      stage_ == Stage::LoggingIn ? take_token() : finish();
    }
  } catch (const RpcFailure& failure) {
    // A connection that was given up says nothing about its member.
    if (stop.stop_requested()) return false;
    fail(failure);
  } catch (const EtcdFailure& malformed) {
    fail(malformed.cause());
  }
  return true;
}

void Attempt::send() {
  sent_ = Clock::now();
  if (const std::optional<std::string> token = has_logged_in_ ? token_ : pool_.token()) {
    token_ = *token;
    stage_ = Stage::Asking;
    return channel_->session().begin(method_, request_, token_);
  }
  std::string request;
  protozero::pbf_writer credentials(request);
  credentials.add_string(1, pool_.options().user);
  credentials.add_string(2, pool_.options().password);
  stage_ = Stage::LoggingIn;
  channel_->session().begin("/etcdserverpb.Auth/Authenticate", request, {});
}

void Attempt::take_token() {
  try {
    const std::string reply = channel_->session().take_reply();
    token_ = Message(reply).text(2);
  } catch (const RpcFailure& failure) {
    if (!failure.mentions("authentication is not enabled")) throw;
    token_.clear();
  }
  pool_.set_token(token_);
  last_progress_ = Clock::now();
  has_logged_in_ = true;
  stage_ = Stage::New;
}

void Attempt::finish() {
  try {
    reply_ = channel_->session().take_reply();
  } catch (const RpcFailure& failure) {
    // With no token, it may be that authentication has been turned on. etcd then takes a certificate's name
    // for the user, if there is one.
    const bool lacks_token =
        token_.empty() && (failure.mentions("user name is empty") || failure.is_denied());
    if ((failure.wants_new_token() || lacks_token) && !pool_.options().user.empty()) {
      pool_.drop_token(token_);
      if (has_logged_in_) throw;
      stage_ = Stage::New;
      return;
    }
    if (failure.is_transient()) throw;
    // A refusal is a sound answer, and the connection is as good as before.
    failure_ = failure;
  }
  pool_.note_reply(Clock::now() - sent_);
  // One that is refused as too large may not have been sent to its end.
  if (!failure_ || !failure_->is_too_large()) pool_.give_back(member_, std::move(channel_));
  stage_ = Stage::Ended;
}

void Attempt::fail(const RpcFailure& failure) {
  if (failure.is_transient() || failure.status() == RpcStatus::Untrusted) pool_.note_failure(member_);
  failure_ = failure;
  stage_ = Stage::Ended;
}

}  // namespace strata::cluster
