// A wire protocol: how requests are cut out of a client's bytes, and how each one's reply is to be wrapped. A
// front end touches no socket and runs no op. One thread at a time.
#pragma once

#include <memory>

#include "protocol/framing.hpp"
#include "server/pipeline/request.hpp"
#include "server/service/service.hpp"

namespace strata::server {

class Frontend {
 public:
  virtual ~Frontend() = default;

  // Takes the next whole message off the front of `input`. `ended` says that no more will come.
  virtual std::optional<Message> next(std::string_view& input, bool ended, std::string& out) = 0;
  // What next() is likely to find, with no effect but on `input`. A front end need not offer it. May throw
  // Error.
  virtual std::optional<MessagePreview> preview(std::string_view& /*input*/) const { return std::nullopt; }
  // Gives up on the message that has begun to arrive, and so on the connection.
  virtual Message abandon(std::string_view input, const Error& why) = 0;

  // Whether it has taken in a part of a message.
  virtual bool is_midway() const { return false; }
  // Whether next() may append to `out`.
  virtual bool may_reply_itself() const { return false; }
  // How many bytes of messages it keeps.
  virtual std::size_t held() const { return 0; }
};

// The arguments must outlive the front end.
std::unique_ptr<Frontend> http_frontend(Service& service, Caller& caller);
// For a connection that starts as another node's does.
std::unique_ptr<Frontend> peer_frontend(const Service& service, Caller& caller);
std::unique_ptr<Frontend> tcp_frontend(protocol::Framing framing, const Service& service, Caller& caller);

}  // namespace strata::server
