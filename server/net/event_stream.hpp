// GET /v1/changes: changes.read over and over, with each commit as one server-sent event. The next batch is
// read only when the last has left, so a slow reader costs one batch. One thread at a time.
#pragma once

#include <chrono>

#include "protocol/envelope.hpp"
#include "server/net/transport.hpp"

namespace strata::server {

class EventStream {
 public:
  // Makes `request` the first read of the feed that a URL's query asks for. Throws Error.
  EventStream(const FeedRequest& feed, std::size_t page_items, protocol::Request& request);

  // Until then, a failure is an ordinary reply.
  bool has_begun() const { return has_begun_; }
  // Sends the result of one read, and makes `request` the next.
  void send(const Value& result, const ReplyStyle& style, protocol::Request& request, std::string& out);
  static void send_error(const Error& error, std::string& out);

  // With nothing to report for this long, a comment is sent, which finds out a reader that has gone.
  static constexpr std::chrono::seconds kHeartbeat{15};

 private:
  bool has_begun_ = false;
};

}  // namespace strata::server
