// How envelopes travel on one connection. A Transport does no I/O. One thread at a time.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "client/address.hpp"
#include "protocol/encoding.hpp"

namespace strata::client {

// One envelope as it came from the server.
struct Message {
  const protocol::Encoding* encoding = nullptr;
  std::string_view bytes;
};

class Transport {
 public:
  virtual ~Transport() = default;

  // Appends an envelope to `out`, ready to send.
  virtual void wrap(std::string_view envelope, std::string& out) const = 0;
  // Takes what it can use off the front of `input`, and returns a message once it has a whole one, which
  // lasts until the next call. Throws Error if the input is no message.
  virtual std::optional<Message> next_message(std::string_view& input) = 0;
  // Whether the last message announced that the server will close the connection.
  virtual bool is_closing() const = 0;
};

// Over HTTP each request carries the token. Over TCP, sending it is the caller's job.
std::unique_ptr<Transport> make_transport(const Address& address, std::string_view token);

}  // namespace strata::client
