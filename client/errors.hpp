// What the client throws. Any thread may use these.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>

#include "core/model/error.hpp"

namespace strata {

// A refusal by the server. Each code has a class of its own, to be caught alone or as an Error.
template <ErrorCode Code>
class ErrorWithCode : public Error {
 public:
  ErrorWithCode(std::string message, Object details) : Error(Code, std::move(message), std::move(details)) {}
};

using NotFoundError = ErrorWithCode<ErrorCode::NotFound>;
using WrongTypeError = ErrorWithCode<ErrorCode::WrongType>;
using InvalidKeyError = ErrorWithCode<ErrorCode::InvalidKey>;
using InvalidPathError = ErrorWithCode<ErrorCode::InvalidPath>;
using HistoryTrimmedError = ErrorWithCode<ErrorCode::HistoryTrimmed>;
using ConstraintViolationError = ErrorWithCode<ErrorCode::ConstraintViolation>;
using SerializationError = ErrorWithCode<ErrorCode::SerializationError>;
using StorageError = ErrorWithCode<ErrorCode::StorageError>;
using InternalError = ErrorWithCode<ErrorCode::InternalError>;

// The server could not be reached, or did not answer.
class ConnectionError : public std::runtime_error {
 public:
  enum class Cause : std::uint8_t {
    Network,
    // The handshake failed: the server's certificate is not to be trusted, say.
    Tls,
    Timeout,
    Cancelled,
  };

  ConnectionError(const std::string& message, bool outcome_unknown, Cause cause = Cause::Network)
      : std::runtime_error(message), outcome_unknown_(outcome_unknown), cause_(cause) {}

  // Whether the server may have got the request, so that a write may or may not have committed.
  bool outcome_unknown() const { return outcome_unknown_; }
  Cause cause() const { return cause_; }

 private:
  bool outcome_unknown_;
  Cause cause_;
};

}  // namespace strata
