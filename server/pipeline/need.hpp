#pragma once

#include <cstdint>

namespace strata::server {

// Where a connection's work is being done. A network thread is shared, so it takes only short work.
enum class Thread : std::uint8_t { Network, Worker };

// What a connection needs before its work can go on.
enum class Need : std::uint8_t {
  Input,
  // Replies have piled up, and the client must read some.
  Room,
  // There is more to do, once other connections have had their turn.
  Turn,
  // The next request may take long, and is not for a network thread.
  Worker,
  // A request waits for a commit, for another node, or for a time.
  Wake,
  // No request will be answered any more.
  Nothing,
};

}  // namespace strata::server
