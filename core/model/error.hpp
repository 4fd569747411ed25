// The one exception that Strata throws at its callers: a frozen code, a reason, a message and details.
// An Error owns all of those, and is as thread-safe as a std::string.
#pragma once

#include <exception>
#include <optional>
#include <string>
#include <string_view>

#include "core/model/value.hpp"

namespace strata {

enum class ErrorCode : std::uint8_t {
  NotFound,
  WrongType,
  InvalidKey,
  InvalidPath,
  HistoryTrimmed,
  ConstraintViolation,
  SerializationError,
  StorageError,
  InternalError,
};

std::string_view name_of(ErrorCode code);
std::optional<ErrorCode> error_code_named(std::string_view name);

// One case of a code. `retryable` says that the same request may succeed later.
struct Reason {
  ErrorCode code;
  std::string_view name;
  bool retryable = false;
};

class Error : public std::exception {
 public:
  // Adds `reason`, and `retryable` where it holds, to the details.
  Error(Reason reason, std::string message, Object details = {});
  // As it came over the wire.
  Error(ErrorCode code, std::string message, Object details);

  ErrorCode code() const { return code_; }
  std::string_view reason() const;
  bool is(Reason other) const { return code_ == other.code && reason() == other.name; }
  const std::string& message() const { return message_; }
  const Object& details() const { return details_; }
  Object& details() { return details_; }
  const char* what() const noexcept override { return message_.c_str(); }

 private:
  ErrorCode code_;
  std::string message_;
  Object details_;
};

// A user's text in single quotes, for a message: cut short, and valid UTF-8 whatever it was.
std::string in_quotes(std::string_view text);

namespace reason {

inline constexpr Reason malformed{ErrorCode::SerializationError, "malformed"};
inline constexpr Reason bad_envelope{ErrorCode::SerializationError, "bad_envelope"};
inline constexpr Reason unsupported_media_type{ErrorCode::SerializationError, "unsupported_media_type"};

inline constexpr Reason empty{ErrorCode::InvalidKey, "empty"};
inline constexpr Reason too_long{ErrorCode::InvalidKey, "too_long"};
inline constexpr Reason nul_byte{ErrorCode::InvalidKey, "nul_byte"};
inline constexpr Reason reserved_prefix{ErrorCode::InvalidKey, "reserved_prefix"};

inline constexpr Reason syntax{ErrorCode::InvalidPath, "syntax"};
inline constexpr Reason not_a_container{ErrorCode::InvalidPath, "not_a_container"};
inline constexpr Reason index_out_of_range{ErrorCode::InvalidPath, "index_out_of_range"};
inline constexpr Reason no_target{ErrorCode::InvalidPath, "no_target"};

inline constexpr Reason bad_param{ErrorCode::WrongType, "bad_param"};
inline constexpr Reason not_an_int{ErrorCode::WrongType, "not_an_int"};
inline constexpr Reason version_type{ErrorCode::WrongType, "version_type"};
inline constexpr Reason schema_mismatch{ErrorCode::WrongType, "schema_mismatch"};

inline constexpr Reason unknown_op{ErrorCode::NotFound, "unknown_op"};
inline constexpr Reason run{ErrorCode::NotFound, "run"};
inline constexpr Reason txn{ErrorCode::NotFound, "txn"};
inline constexpr Reason collection{ErrorCode::NotFound, "collection"};
inline constexpr Reason trace{ErrorCode::NotFound, "trace"};
inline constexpr Reason schema{ErrorCode::NotFound, "schema"};
inline constexpr Reason future_version{ErrorCode::NotFound, "future_version"};
inline constexpr Reason route{ErrorCode::NotFound, "route"};

inline constexpr Reason trimmed{ErrorCode::HistoryTrimmed, "trimmed"};

inline constexpr Reason conflict{ErrorCode::ConstraintViolation, "conflict", true};
inline constexpr Reason version_mismatch{ErrorCode::ConstraintViolation, "version_mismatch"};
inline constexpr Reason merge_conflict{ErrorCode::ConstraintViolation, "merge_conflict"};
inline constexpr Reason test_failed{ErrorCode::ConstraintViolation, "test_failed"};
inline constexpr Reason already_exists{ErrorCode::ConstraintViolation, "already_exists"};
inline constexpr Reason unauthenticated{ErrorCode::ConstraintViolation, "unauthenticated"};
inline constexpr Reason forbidden{ErrorCode::ConstraintViolation, "forbidden"};
inline constexpr Reason request_too_large{ErrorCode::ConstraintViolation, "request_too_large"};
inline constexpr Reason overloaded{ErrorCode::ConstraintViolation, "overloaded", true};
inline constexpr Reason request_timeout{ErrorCode::ConstraintViolation, "request_timeout", true};
inline constexpr Reason missing_param{ErrorCode::ConstraintViolation, "missing_param"};
inline constexpr Reason unknown_param{ErrorCode::ConstraintViolation, "unknown_param"};
inline constexpr Reason out_of_range{ErrorCode::ConstraintViolation, "out_of_range"};
inline constexpr Reason overflow{ErrorCode::ConstraintViolation, "overflow"};
inline constexpr Reason root_not_object{ErrorCode::ConstraintViolation, "root_not_object"};
inline constexpr Reason not_json{ErrorCode::ConstraintViolation, "not_json"};
inline constexpr Reason nesting_too_deep{ErrorCode::ConstraintViolation, "nesting_too_deep"};
inline constexpr Reason value_too_large{ErrorCode::ConstraintViolation, "value_too_large"};
inline constexpr Reason result_too_large{ErrorCode::ConstraintViolation, "result_too_large"};
inline constexpr Reason run_closed{ErrorCode::ConstraintViolation, "run_closed"};
inline constexpr Reason default_run{ErrorCode::ConstraintViolation, "default_run"};
inline constexpr Reason has_forks{ErrorCode::ConstraintViolation, "has_forks"};
inline constexpr Reason not_a_fork{ErrorCode::ConstraintViolation, "not_a_fork"};
inline constexpr Reason vector_dim_mismatch{ErrorCode::ConstraintViolation, "vector_dim_mismatch"};
inline constexpr Reason bad_vector{ErrorCode::ConstraintViolation, "bad_vector"};
inline constexpr Reason bad_filter{ErrorCode::ConstraintViolation, "bad_filter"};
inline constexpr Reason bad_patch{ErrorCode::ConstraintViolation, "bad_patch"};
inline constexpr Reason schema_in_use{ErrorCode::ConstraintViolation, "schema_in_use"};
inline constexpr Reason not_in_txn{ErrorCode::ConstraintViolation, "not_in_txn"};
inline constexpr Reason idempotency_mismatch{ErrorCode::ConstraintViolation, "idempotency_mismatch"};

inline constexpr Reason disk_full{ErrorCode::StorageError, "disk_full"};
inline constexpr Reason io{ErrorCode::StorageError, "io"};
inline constexpr Reason corruption{ErrorCode::StorageError, "corruption"};
inline constexpr Reason unavailable{ErrorCode::StorageError, "unavailable", true};

inline constexpr Reason bug{ErrorCode::InternalError, "bug"};

}  // namespace reason
}  // namespace strata
