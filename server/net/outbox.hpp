// A connection's replies, in order. Each is held until every commit that it could reveal is durable, so the
// requests behind it need not wait for the disk. One thread at a time.
#pragma once

#include <vector>

#include "server/net/byte_queue.hpp"
#include "server/net/transport.hpp"

namespace strata::server {

class Outbox {
 public:
  explicit Outbox(const Database& database) : database_(database) {}

  std::string& tail() { return bytes_.tail(); }
  // Holds the reply from `start` to the end of tail(), unless `seen` is durable already.
  void hold(std::size_t start, TxnId seen, std::string_view id, const ReplyStyle& style);
  // Lets go of what has become durable. Replies that rest on lost commits become errors. Returns false if one
  // of those must end the connection.
  bool release(Transport& transport);

  std::string_view sendable() const;
  void mark_sent(std::size_t size);
  // Sendable or held.
  std::size_t size() const { return bytes_.unused().size(); }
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

  bool replace_held(Transport& transport, const Error& loss);

  const Database& database_;
  ByteQueue bytes_;
  std::vector<Held> held_;
};

void write_failure(Transport& transport, std::string& out, std::string_view id, const ReplyStyle& style,
                   const Error& error);

}  // namespace strata::server
