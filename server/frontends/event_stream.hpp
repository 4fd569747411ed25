// GET /v1/changes: changes.read over and over, with each commit as one server-sent event. It is given the
// next batch only when the last has left, and keeps batches small, so a reader that stalls holds little. One
// thread at a time.
#pragma once

#include <chrono>

#include "protocol/envelope.hpp"
#include "server/pipeline/frontend.hpp"

namespace strata::server {

class EventStream {
 public:
  using Clock = std::chrono::steady_clock;

  // Makes `request` the first read of the feed that a URL's query asks for. Throws Error.
  EventStream(const FeedRequest& feed, Service& service, protocol::Request& request);

  // Until then, a failure is an ordinary reply.
  bool has_begun() const { return has_begun_; }
  // Sends the start of one read's result, and makes `request` the read of the rest.
  void send(const Value& result, const ReplyStyle& style, protocol::Request& request, std::string& out);
  // Sends a comment, to see whether the reader is still there.
  void probe(std::string& out);
  bool has_probed() const { return has_probed_; }
  static void send_error(const Error& error, std::string& out);

  // An event that is larger than a batch leaves in slices, and nothing else may be sent meanwhile.
  const SharedEvents::Event* unfinished_event() const { return unfinished_.get(); }
  void send_slice(std::string& out);

  // In place of send(), for a read that found memory short. It pauses, and makes `request` a smaller one.
  void postpone(const ReplyStyle& style, protocol::Request& request, std::string& out);
  bool is_paused() const { return resumes_at_ != Clock::time_point() && Clock::now() < resumes_at_; }
  Clock::time_point resumes_at() const { return resumes_at_; }

  // With nothing to report for this long, something is sent all the same, which finds out a reader that has
  // gone.
  static constexpr std::chrono::seconds kHeartbeat{15};

 private:
  static constexpr std::chrono::seconds kPause{1};

  void begin(const ReplyStyle& style, std::string& out);
  void pause() { resumes_at_ = Clock::now() + kPause; }
  std::size_t batch_bytes() const;
  // Returns how many it took.
  std::size_t send_commits(const Array& commits, std::string& out);
  void send_position(std::int64_t cursor, std::string& out);

  SharedEvents& shared_;
  std::int64_t most_commits_;
  bool has_begun_ = false;
  bool has_probed_ = false;
  std::optional<std::int64_t> last_id_;
  std::shared_ptr<const SharedEvents::Event> unfinished_;
  std::size_t sent_of_unfinished_ = 0;
  Clock::time_point resumes_at_;
};

}  // namespace strata::server
