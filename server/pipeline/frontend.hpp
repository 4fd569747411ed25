// What differs between HTTP, lines and frames: how a request is cut out of the stream, and how its reply is
// wrapped. A front end touches no socket. One thread at a time.
#pragma once

#include <memory>

#include "protocol/framing.hpp"
#include "server/service/service.hpp"

namespace strata::server {

// How one reply is to be sent. It stays valid after later requests have been read.
struct ReplyStyle {
  const protocol::Encoding* encoding = &protocol::json();
  // The connection ends after it.
  bool last = false;
  // The reply's first byte, if that has been sent ahead to see whether the client is still there.
  std::optional<char> sent_ahead;
  // The rest are HTTP's.
  bool announce_keep_alive = false;
  bool headers_only = false;
  // The head of an event stream has been written, so a failure is one more event.
  bool in_event_stream = false;
  std::string_view allowed_origin;
};

// GET /v1/changes, which has no envelope.
struct FeedRequest {
  std::vector<std::pair<std::string, std::string>> query;
  std::string last_event_id;
  // Set if it was let in by a ticket.
  std::optional<FeedScope> scope;
};

struct Message {
  // Valid until the front end is next asked, or its input changes.
  std::string_view body;
  const protocol::Encoding* encoding = &protocol::json();
  ReplyStyle style;
  // If set, this is the answer, and the body is only good for its id.
  std::optional<Error> refusal;
  // The front end has written the reply itself.
  bool answered = false;
  std::unique_ptr<FeedRequest> feed;
};

class Frontend {
 public:
  virtual ~Frontend() = default;

  // Takes the next whole message off the front of `input`. `ended` says that no more will come.
  virtual std::optional<Message> next(std::string_view& input, bool ended, std::string& out) = 0;
  // Whether it has taken in a part of a message.
  virtual bool is_midway() const = 0;
  // Whether next() may append to `out`.
  virtual bool may_reply_itself() const { return false; }
  // How many bytes of messages it keeps.
  virtual std::size_t held() const { return 0; }
  // Gives up on the message that has begun to arrive, and so on the stream.
  virtual Message abandon(std::string_view input, const Error& why) = 0;

  // A reply is begin_reply(), an envelope appended to `out`, and end_reply() with what the first returned.
  virtual std::size_t begin_reply(std::string& out) = 0;
  // Throws `result_too_large` if it does not start with what was sent ahead, as only a very long frame can.
  void end_reply(std::string& out, std::size_t start, const ReplyStyle& style, const Error* error) {
    wrap_reply(out, start, style, error);
    if (style.sent_ahead) drop_sent_ahead(out, start, *style.sent_ahead);
  }

 private:
  virtual void wrap_reply(std::string& out, std::size_t start, const ReplyStyle& style,
                          const Error* error) = 0;
  static void drop_sent_ahead(std::string& out, std::size_t start, char sent);
};

// Both arguments must outlive the front end.
std::unique_ptr<Frontend> http_frontend(const Service& service, Caller& caller);
// For a connection that starts as another node's does.
std::unique_ptr<Frontend> peer_frontend(const Service& service, Caller& caller);
std::unique_ptr<Frontend> tcp_frontend(protocol::Framing framing, const Service& service, Caller& caller);

}  // namespace strata::server
