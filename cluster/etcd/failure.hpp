// How a call to etcd fails, and what each way means for the caller. Free of state.
#pragma once

#include <cstdint>

#include "storage/base/failure.hpp"

namespace strata::cluster {

// The numbers are gRPC's, but for the last.
enum class RpcStatus : std::uint8_t {
  Ok = 0,
  Unknown = 2,
  InvalidArgument = 3,
  NotFound = 5,
  PermissionDenied = 7,
  ResourceExhausted = 8,
  FailedPrecondition = 9,
  OutOfRange = 11,
  Unimplemented = 12,
  Unavailable = 14,
  DataLoss = 15,
  Unauthenticated = 16,
  // Either end has refused the other's certificate.
  Untrusted = 255,
};

// Of one attempt, at one member. A connection that fails counts as Unavailable.
class RpcFailure : public std::runtime_error {
 public:
  RpcFailure(RpcStatus status, const std::string& message) : std::runtime_error(message), status_(status) {}

  RpcStatus status() const { return status_; }
  // etcd gives one status to many causes, and only its words tell them apart.
  bool mentions(std::string_view words) const;
  bool is_denied() const;
  bool is_too_large() const;
  bool is_out_of_space() const;
  // Whether logging in again may help.
  bool wants_new_token() const;
  // Whether trying again may help, with nothing changed by an operator.
  bool is_transient() const;

 private:
  RpcStatus status_;
};

// Of a whole call.
class EtcdFailure : public storage::Failure {
 public:
  explicit EtcdFailure(const RpcFailure& cause);
  const RpcFailure& cause() const { return cause_; }

 private:
  RpcFailure cause_;
};

// Whether it is etcd's refusal, for a reason that lasts until an operator steps in.
bool is_lasting_refusal(const std::exception& failure);

}  // namespace strata::cluster
