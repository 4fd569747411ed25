#include "cluster/etcd/lookout.hpp"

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

Lookout::Lookout(Etcd& etcd, std::string_view key, std::string_view end)
    : etcd_(etcd), bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (bell_ < 0) throw std::system_error(errno, std::generic_category(), "cannot watch etcd");
  protozero::pbf_writer request(request_);
  protozero::pbf_writer create(request, 1);
  create.add_bytes(1, std::string(key));
  create.add_bytes(2, std::string(end));
}

Lookout::~Lookout() { ::close(bell_); }

void Lookout::wait(std::chrono::milliseconds longest) {
  try {
    const auto now = std::chrono::steady_clock::now();
    if (!line_.channel || now - heard_ > kLongestQuiet || !etcd_.is_current(line_)) begin_watch();
    // The first reply says that the watch has begun, and so has the caller look for what came before.
    if (line_.channel->skip_replies(longest, bell_)) heard_ = now;
    await_bell({});
  } catch (const RpcFailure&) {
    rest(std::min(longest, kWatchAgainAfter));
  }
}

void Lookout::begin_watch() {
  line_ = {};
  heard_ = std::chrono::steady_clock::now();
  etcd_.take_line(line_);
  line_.channel->begin("/etcdserverpb.Watch/Watch", request_, etcd_.token_through(*line_.channel));
}

void Lookout::rest(std::chrono::milliseconds longest) {
  line_ = {};
  await_bell(longest);
}

void Lookout::ring() const { eventfd_write(bell_, 1); }

void Lookout::await_bell(std::chrono::milliseconds longest) const {
  pollfd bell{bell_, POLLIN, 0};
  eventfd_t rings = 0;
  if (::poll(&bell, 1, static_cast<int>(longest.count())) > 0) eventfd_read(bell_, &rings);
}

}  // namespace strata::cluster
