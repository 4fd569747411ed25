// Calls over one Connection, which it owns, tried again where that is safe. Thread-safe: calls take turns.
#pragma once

#include <atomic>

#include "base/mutex.hpp"
#include "client/connection.hpp"

namespace strata::client {

// Whether a parameter is there, and not Null.
bool gives(const Object& params, std::string_view name);
// Whether a refused write may have taken effect all the same.
bool is_in_doubt(const Error& error);
// Moves a member out of a result. Throws `bad_envelope` if there is none.
Value take_member(Value& result, std::string_view name);
// Throws it as the class of its code.
[[noreturn]] void throw_refusal(const Error& error);
// The id of the run that `params` name, or null if that cannot be told or need not be. A follower goes on by
// it, and so never passes into a later run of that name. Its first read is still by name, so that the server
// refuses the cursor of an earlier one.
Value run_id_of(const Object& params, const std::function<Value(std::string_view, const Object&)>& call);

// A call as it will be sent.
struct Request {
  Request(std::string_view op, const Object& params);

  std::string envelope;
  bool has_effect;
  bool has_key;
  bool is_in_txn;
  std::chrono::milliseconds wait;
};

class Link {
 public:
  explicit Link(const Client::Options& options) : options_(options), connection_(options, &cancelled_) {}

  const Client::Options& options() const { return options_; }

  Value call(std::string_view op, const Object& params);
  std::vector<Handle::Outcome> exchange(std::span<const Request> requests);

  // Ends the call that is waiting. A signal handler may call this.
  void cancel() noexcept { cancelled_ = true; }
  // Ends later calls too.
  void cancel_for_good() noexcept {
    abandoned_ = true;
    cancel();
  }

  // Sleeps before the retry of that number, from 0: about twice as long each time. False if cancelled.
  bool back_off(unsigned retry, std::chrono::microseconds first) const;

 private:
  std::vector<Handle::Outcome> attempt(std::span<const Request> requests)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Client::Options options_;
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> abandoned_ = false;
  Mutex mutex_;
  Connection connection_ ABSL_GUARDED_BY(mutex_);
};

// Six doublings of this come to a few seconds, in which a server may have restarted.
inline constexpr std::chrono::milliseconds kFirstNetworkPause{50};

}  // namespace strata::client
