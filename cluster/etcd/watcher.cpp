#include "cluster/etcd/watcher.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <protozero/pbf_writer.hpp>
#include <system_error>

namespace strata::cluster {
namespace {

// A watch on a member that hangs looks like a quiet one, so it is made anew.
constexpr std::chrono::seconds kLongestQuiet{10};
constexpr std::chrono::milliseconds kWatchAgainAfter{100};

}  // namespace

Watcher::Watcher(Etcd& etcd, std::string_view key, std::string_view end)
    : pool_(etcd.pool()), wake_fd_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (wake_fd_ < 0) throw std::system_error(errno, std::generic_category(), "cannot watch etcd");
  protozero::pbf_writer request(request_);
  protozero::pbf_writer create(request, 1);
  create.add_bytes(1, std::string(key));
  create.add_bytes(2, std::string(end));
}

Watcher::~Watcher() { ::close(wake_fd_); }

void Watcher::wait(std::chrono::milliseconds longest) {
  try {
    const auto now = std::chrono::steady_clock::now();
    const bool is_outdated = member_ != pool_.preferred() || token_ != pool_.token().value_or(token_);
    if (!channel_ || now - last_heard_at_ > kLongestQuiet || is_outdated) begin_watch();
    GrpcSession& session = channel_->session();
    while (session.reply_bytes() == 0 && !session.is_over() && channel_->transfer(longest, wake_fd_)) {
    }
    // The first reply says that the watch has begun, and so has the caller look for what came before.
    if (session.drop_replies()) last_heard_at_ = now;
    await_wake({});
  } catch (const RpcFailure&) {
    sleep(std::min(longest, kWatchAgainAfter));
  }
}

void Watcher::begin_watch() {
  last_heard_at_ = std::chrono::steady_clock::now();
  member_ = pool_.preferred();
  channel_ = pool_.take_idle(member_);
  if (!channel_) channel_ = pool_.connect(member_, pool_.hedge_delay());
  // The caller's reads keep the token fresh.
  token_ = pool_.token().value_or("");
  channel_->session().begin("/etcdserverpb.Watch/Watch", request_, token_);
}

void Watcher::sleep(std::chrono::milliseconds longest) {
  channel_.reset();
  await_wake(longest);
}

void Watcher::wake() const { eventfd_write(wake_fd_, 1); }

void Watcher::await_wake(std::chrono::milliseconds longest) const {
  pollfd bell{wake_fd_, POLLIN, 0};
  eventfd_t rings = 0;
  if (::poll(&bell, 1, static_cast<int>(longest.count())) > 0) eventfd_read(wake_fd_, &rings);
}

}  // namespace strata::cluster
