// A connection's replies, in order. Each is held until every commit that it could reveal is durable, so the
// requests behind it need not wait for the disk. One thread at a time.
#pragma once

#include <vector>

#include "core/database.hpp"
#include "server/base/byte_queue.hpp"
#include "server/reply/framing.hpp"
#include "server/reply/tunnel.hpp"

namespace strata::server {

class ReplyQueue {
 public:
  explicit ReplyQueue(const Database& database) : database_(database) {}

  // From now on, what is sendable comes out of a tunnel.
  void encrypt(const protocol::TlsContext& context) { tunnel_ = std::make_unique<Tunnel>(context); }
  // Null on a plain connection.
  protocol::TlsStream* tls() const { return tunnel_ ? &tunnel_->stream : nullptr; }
  // No reply will be added.
  void finish() { finished_ = true; }

  std::string& tail() { return bytes_.tail(); }
  void cut_back(std::size_t size) { bytes_.cut_back(size); }
  // Holds the reply from `start` to the end of tail(), unless `seen` is durable already.
  void hold(std::size_t start, TxnId seen, std::string_view id, const ReplyStyle& style);
  // Lets go of what has become durable. Replies that rest on lost commits become errors. Returns false if one
  // of those must end the connection.
  bool release();

  // While is_full(), this may be only the first part of what has been released.
  std::string_view sendable() { return tunnel_ ? encrypted() : released(); }
  void mark_sent(std::size_t size);
  // Sendable or held.
  std::size_t size() const { return bytes_.unused().size() + (tunnel_ ? tunnel_->wire.unused().size() : 0); }
  // Whether the client must read before more of its requests are answered.
  bool is_full() const { return size() >= kMaxUnsent; }
  std::size_t held() const { return bytes_.held() + (tunnel_ ? tunnel_->wire.held() : 0); }
  // Since the connection began.
  std::uint64_t sent() const { return sent_; }
  // The commit that the last held reply waits for.
  std::optional<TxnId> awaited() const;

 private:
  struct Held {
    std::size_t start;
    std::size_t end;
    TxnId seen;
    std::string id;
    ReplyStyle style;
  };

  static constexpr std::size_t kMaxUnsent = 1U << 20U;

  std::string_view released() const;
  std::string_view encrypted();
  void drop_released(std::size_t size);
  bool replace_held(const Error& loss);

  const Database& database_;
  ByteQueue bytes_;
  std::vector<Held> held_;
  std::unique_ptr<Tunnel> tunnel_;
  bool finished_ = false;
  std::uint64_t sent_ = 0;
};

}  // namespace strata::server
