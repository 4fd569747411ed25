#include "client/items.hpp"

#include <algorithm>

#include "client/link.hpp"
#include "client/op_traits.hpp"

namespace strata {
namespace {

using client::gives;
using client::take_member;
using namespace std::chrono_literals;

constexpr std::int64_t kLongestPollMs = 10'000;
// A feed must notice a server that has vanished without a word.
constexpr auto kFeedTimeout = 30s;

// What has been fetched, and not yet handed out.
class Batch {
 public:
  bool is_used_up() const { return used_ == items_.size(); }
  Value take() { return std::move(items_[used_++]); }
  void refill(Value items) {
    items_ = std::move(items.as<Array>());
    used_ = 0;
  }

 private:
  Array items_;
  std::size_t used_ = 0;
};

class Pages {
 public:
  Pages(Handle source, std::string_view op, Object params)
      : source_(std::move(source)), op_(op), params_(std::move(params)) {}

  std::optional<Value> operator()() {
    while (batch_.is_used_up()) {
      if (is_last_) return std::nullopt;
      Value page = source_.call(op_, params_);
      if (page.find("items") == nullptr || page.find("next") == nullptr) refuse(op_);
      is_last_ = page.find("next")->is_null();
      params_["after"] = take_member(page, "next");
      batch_.refill(take_member(page, "items"));
    }
    return batch_.take();
  }

  [[noreturn]] static void refuse(std::string_view op) {
    throw std::invalid_argument(in_quotes(op) + " does not return pages; use call()");
  }

 private:
  Handle source_;
  std::string op_;
  Object params_;
  Batch batch_;
  bool is_last_ = false;
};

class Feed {
 public:
  Feed(const Client::Options& options, Object params, std::stop_token stop)
      : link_(options), params_(std::move(params)), stop_(std::move(stop)) {
    try {
      start();
    } catch (const ConnectionError&) {
      if (!stop_.stop_requested()) throw;
    }
  }

  std::optional<Value> next() {
    for (unsigned failures = 0; !stop_.stop_requested();) {
      if (!batch_.is_used_up()) return batch_.take();
      if (poll()) {
        failures = 0;
      } else {
        link_.back_off(failures++, client::kFirstNetworkPause);
      }
    }
    return std::nullopt;
  }

 private:
  // The first read does not wait, so that "now" is fixed, and a mistake is told, before anyone iterates.
  void start() {
    Value capabilities = link_.call("system.capabilities", {});
    Value limits = take_member(capabilities, "limits");
    const Value run_id = client::run_id_of(params_, std::bind_front(&client::Link::call, &link_));
    params_.erase("wait_ms");
    read();
    if (!run_id.is_null()) params_["run_id"] = run_id;
    params_["wait_ms"] = std::min(kLongestPollMs, take_member(limits, "wait_ms").as<std::int64_t>());
  }

  void read() {
    Value result = link_.call("changes.read", params_);
    params_["after"] = take_member(result, "cursor");
    batch_.refill(take_member(result, "commits"));
  }

  // False during an outage.
  bool poll() {
    try {
      read();
      return true;
    } catch (const ConnectionError& lost) {
      if (lost.cause() == ConnectionError::Cause::Tls) throw;
    } catch (const Error& error) {
      if (!client::is_transient(error)) throw;
    }
    return false;
  }

  client::Link link_;
  Object params_;
  Batch batch_;
  std::stop_token stop_;
  std::stop_callback<std::function<void()>> on_stop_{stop_, [this] { link_.cancel_for_good(); }};
};

}  // namespace

Items Handle::items(std::string_view op, Object params) const {
  if (client::known_ops().contains(op) && client::traits_of(op).has_effect) Pages::refuse(op);
  return Items(Pages(*this, op, std::move(params)));
}

Items Handle::changes(Object params, std::stop_token stop) const {
  if (at_ && !gives(params, "after")) params["after"] = to_value(*at_);
  Handle present = *this;
  present.at_.reset();
  Client::Options options = link_->options();
  if (options.timeout <= 0ms) options.timeout = kFeedTimeout;
  auto feed =
      std::make_shared<Feed>(options, present.narrowed("changes.read", std::move(params)), std::move(stop));
  return Items([feed = std::move(feed)] { return feed->next(); });
}

}  // namespace strata
