#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace strata::storage {

// What this layer throws. The message is one line, fit to show to an operator.
class Failure : public std::runtime_error {
 public:
  enum class Kind : std::uint8_t { DiskFull, Io, Corruption, Unavailable };

  Failure(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace strata::storage
