// gRPC over one HTTP/2 connection, one call at a time. One thread at a time.
//
// nghttp2 does the framing. The whole gRPC library would add its start-up and memory to every command, also
// where there is no cluster.
#pragma once

#include <memory>
#include <optional>
#include <stdexcept>

#include "client/socket.hpp"

struct nghttp2_session;

namespace strata::cluster {

// The numbers are gRPC's, but for the last.
enum class RpcStatus : std::uint8_t {
  Ok = 0,
  InvalidArgument = 3,
  NotFound = 5,
  PermissionDenied = 7,
  ResourceExhausted = 8,
  FailedPrecondition = 9,
  OutOfRange = 11,
  Unavailable = 14,
  Unauthenticated = 16,
  // Either end has refused the other's certificate.
  Untrusted = 255,
};

// A connection that fails counts as Unavailable.
class RpcFailure : public std::runtime_error {
 public:
  RpcFailure(RpcStatus status, const std::string& message) : std::runtime_error(message), status_(status) {}
  RpcStatus status() const { return status_; }

 private:
  RpcStatus status_;
};

// Every call may throw RpcFailure, after which the channel is of no more use.
class Channel {
 public:
  Channel(const client::Address& address, const std::optional<protocol::TlsContext>& tls);

  // Fails if the server stays silent for `patience`.
  std::string call(std::string_view method, std::string_view request, std::string_view token,
                   std::chrono::milliseconds patience);

  // Starts a call that has many replies.
  void begin(std::string_view method, std::string_view request, std::string_view token);
  // Returns whether any has come, once that is so, `patience` is up or the descriptor `other` is readable.
  bool skip_replies(std::chrono::milliseconds patience, int other);

 private:
  struct Callbacks;
  struct Exchange {
    std::string request;
    std::size_t sent = 0;
    std::string replies;
    std::optional<RpcStatus> status;
    std::string message;
    bool is_over = false;
  };

  // Returns false if nothing happened.
  bool transfer(std::chrono::milliseconds patience, int other);
  [[noreturn]] void throw_ended() const;

  client::Address address_;
  std::unique_ptr<client::Socket> socket_;
  std::unique_ptr<nghttp2_session, void (*)(nghttp2_session*)> session_;
  Exchange exchange_;
};

}  // namespace strata::cluster
