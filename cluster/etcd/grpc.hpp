// The client's end of gRPC over HTTP/2, one call at a time: bytes in and bytes out, with no socket. One
// thread at a time.
//
// nghttp2 does the framing. The whole gRPC library would add its start-up and memory to every command, also
// where there is no cluster.
#pragma once

#include <memory>
#include <optional>

#include "client/address.hpp"
#include "cluster/etcd/failure.hpp"

struct nghttp2_session;

namespace strata::cluster {

// Every call may throw RpcFailure.
class GrpcSession {
 public:
  explicit GrpcSession(client::Address address);
  GrpcSession(const GrpcSession&) = delete;
  GrpcSession& operator=(const GrpcSession&) = delete;

  void begin(std::string_view method, std::string_view request, std::string_view token);
  // The next bytes for the server, valid until the next call. Empty once there are none.
  std::string_view next_output();
  void receive(std::string_view bytes);

  // Whether the server has ended the call, so that another may begin.
  bool is_over() const { return exchange_.is_over; }
  std::size_t reply_bytes() const { return exchange_.replies.size(); }
  std::size_t bytes_moved() const { return exchange_.sent + reply_bytes(); }
  // For a call that is over.
  std::string take_reply();
  // For a call that has many replies, and should never end. Returns whether there were any.
  bool drop_replies();

 private:
  struct Callbacks;
  struct Exchange {
    std::int32_t stream = 0;
    std::string request;
    std::size_t sent = 0;
    std::string replies;
    std::optional<RpcStatus> status;
    std::string message;
    bool is_over = false;
  };

  [[noreturn]] void throw_ended() const;

  client::Address address_;
  Exchange exchange_;
  std::unique_ptr<nghttp2_session, void (*)(nghttp2_session*)> session_;
};

}  // namespace strata::cluster
