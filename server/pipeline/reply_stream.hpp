// A reply with no end: one op is called again and again, and each result is sent as a part of it. A front end
// implements this, and the executor drives it. It is given the next result only when the last has left. One
// thread at a time.
#pragma once

#include <chrono>

#include "protocol/envelope.hpp"
#include "server/limits/budget.hpp"
#include "server/reply/framing.hpp"

namespace strata::server {

class ReplyStream {
 public:
  using Clock = std::chrono::steady_clock;

  // With nothing to report for this long, something is sent all the same, which detects a reader that has
  // gone.
  static constexpr std::chrono::seconds kHeartbeat{15};

  virtual ~ReplyStream() = default;

  // Makes `request` the first call. Throws Error.
  virtual void start(protocol::DecodedRequest& request) = 0;
  // Until then, a failure is an ordinary reply.
  virtual bool has_begun() const = 0;
  // How a failure is sent from then on.
  virtual ReplyStyle style_of_failure() const = 0;

  // Sends the start of one call's result, and makes `request` the call for the rest.
  virtual void send(const Value& result, protocol::DecodedRequest& request, std::string& out) = 0;
  // In place of send(), for a call that found memory short. It pauses, and makes `request` a smaller one.
  virtual void postpone(protocol::DecodedRequest& request, std::string& out) = 0;
  // Set during a pause.
  virtual std::optional<Clock::time_point> resumes_at() const = 0;

  // A large part leaves in slices, and nothing else may be sent meanwhile. This is the memory that it takes,
  // or null if there is none.
  virtual const Claim* unfinished_part() const = 0;
  virtual void send_slice(std::string& out) = 0;

  // Sends something that means nothing, to see whether the reader is still there.
  virtual void probe(std::string& out) = 0;
};

}  // namespace strata::server
