// How much of a file one request to a server can carry. Immutable.
#pragma once

#include "client/cli/transfer/record_reader.hpp"
#include "client/client.hpp"

namespace strata::cli {

class RequestRoom {
 public:
  // Asks the server for its limits.
  explicit RequestRoom(Client& client);

  // Whether the line's record can go in one request, if it goes alone.
  bool fits(const Line& line) const;
  // Of JSON text, for lines that go together.
  std::size_t batch_bytes() const { return batch_bytes_; }
  // Of MessagePack, for a record that does not fit.
  std::size_t piece_bytes() const;
  // No record that the server can store has a longer line in an export.
  std::size_t longest_line() const;

 private:
  explicit RequestRoom(const Value& limits);

  // These three are without what the envelope takes.
  std::size_t bytes_;
  std::size_t values_;
  std::size_t nesting_;
  std::size_t value_bytes_;
  std::size_t batch_bytes_;
};

}  // namespace strata::cli
