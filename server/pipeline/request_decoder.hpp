// Turns one connection's messages into requests, and finds their ops. It reads a pipeline's small requests
// ahead of their turn, so that their keys can be fetched from memory side by side. One thread at a time.
#pragma once

#include <absl/functional/function_ref.h>

#include "server/ops/registry.hpp"
#include "server/pipeline/request.hpp"
#include "server/service/service.hpp"

namespace strata::server {

// Decoding and storing more than this takes long enough to be noticed by other connections.
inline constexpr std::size_t kLargeRequest = 32U << 10U;
// Replies leave after each turn, so a client with a long pipeline reads some while the next are made.
inline constexpr std::size_t kRequestsInATurn = 64;

// Finds the op that a client names, or throws `unknown_op`.
using OpFinder = const Op& (*)(std::string_view name);
// Takes the next whole message off the front of `input`, and changes nothing else.
using Previewer = absl::FunctionRef<std::optional<MessagePreview>(std::string_view& input)>;

class RequestDecoder {
 public:
  // The arguments must outlive it.
  RequestDecoder(const Service& service, Caller& caller, OpFinder find_op)
      : service_(service), caller_(caller), find_op_(find_op) {}

  // Gives a request that was just taken from the input its DecodedRequest: the one read ahead, or an empty
  // one.
  void begin(PendingRequest& request);
  // Sets the request's op. Throws Error if it is malformed or refused, or if its caller has no token.
  void decode(PendingRequest& request);

  // Whether read_ahead() is likely to be of use now.
  bool wants_to_read_ahead() const { return next_ahead_ == ahead_.size() && last_had_keys_; }
  // Reads at most `limit` messages of `input`, which is all that has not been taken, and prefetches their
  // keys. It stops at whatever is large, faulty or without keys, and reports nothing: that waits for its
  // turn.
  void read_ahead(std::string_view input, std::size_t limit, Previewer preview);
  // Comes at the end of each turn, since nobody accounts for that memory.
  void drop_read_ahead();

 private:
  struct ReadAhead {
    // Where its message ends among all the bytes of the connection.
    std::uint64_t end;
    const protocol::Encoding* encoding;
    const Op* op;
    PooledRequest decoded;
  };

  void read_envelope(const protocol::Encoding& encoding, std::string_view body, bool is_part,
                     protocol::DecodedRequest& into) const;
  const Op& require_op_of(const protocol::DecodedRequest& request);
  void prefetch_keys();

  const Service& service_;
  Caller& caller_;
  OpFinder find_op_;
  // That of the last request, which the next usually shares.
  const Op* last_op_ = nullptr;
  bool last_had_keys_ = false;
  std::vector<ReadAhead> ahead_;
  std::size_t next_ahead_ = 0;
};

}  // namespace strata::server
