#include "cluster/etcd/lease.hpp"

#include <pthread.h>

#include <future>
#include <list>

#include "core/base/periodic.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::milliseconds kRenewalInterval{500};

}  // namespace

Lease::Lease(Etcd& etcd, std::chrono::seconds time_to_live)
    : etcd_(etcd), thread_([this](const std::stop_token& stop) { keep_renewing(stop); }) {
  etcd_.grant(id_, time_to_live);
  is_granted_ = true;
}

void Lease::revoke() try {
  thread_.request_stop();
  if (!is_lost_.exchange(true)) etcd_.revoke(id_);
} catch (const EtcdFailure&) {
  // Nothing renews it any more.
}

void Lease::keep_renewing(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "strata-lease");
  std::list<std::future<void>> unanswered;
  for (pause_for(kRenewalInterval, stop); !stop.stop_requested(); pause_for(kRenewalInterval, stop)) {
    unanswered.remove_if([](const std::future<void>& renewal) {
      return renewal.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    // A node whose requests arrive, and which hears no reply, must not keep its place for ever.
    if (etcd_.pool().is_silent()) continue;
    try {
      unanswered.push_back(std::async(std::launch::async, &Lease::renew, this, unanswered.size(), stop));
    } catch (const std::system_error&) {
      // There may be a thread to spare for the next.
    }
  }
}

// While one is unanswered the next goes to another member, in case the first hangs.
void Lease::renew(std::size_t unanswered, const std::stop_token& stop) try {
  const bool was_granted = is_granted_;
  if (!etcd_.renew(id_, unanswered, stop) && was_granted) is_lost_ = true;
} catch (const EtcdFailure&) {
  // The next is on its way.
}

}  // namespace strata::cluster
