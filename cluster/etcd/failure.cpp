#include "cluster/etcd/failure.hpp"

namespace strata::cluster {
namespace {

std::string explained(const RpcFailure& failure) {
  const std::string cause = failure.what();
  if (failure.is_out_of_space())
    return "etcd is over its quota (NOSPACE); compact and defragment it, and then disarm its alarm";
  if (failure.mentions("user name is empty"))
    return "etcd wants a user; give --etcd-user and --etcd-password";
  return (failure.is_transient() ? "etcd has no quorum, or is out of reach: " : "etcd cannot be used: ") +
         cause;
}

}  // namespace

bool RpcFailure::mentions(std::string_view words) const {
  return std::string_view(what()).find(words) != std::string_view::npos;
}

// Some calls give this with the status Unknown.
bool RpcFailure::is_denied() const {
  return status_ == RpcStatus::PermissionDenied ||
         (status_ == RpcStatus::Unknown && mentions("permission denied"));
}

bool RpcFailure::is_too_large() const {
  return mentions("request is too large") || mentions("too many operations") ||
         mentions("received message larger than max");
}

bool RpcFailure::is_out_of_space() const { return mentions("database space exceeded"); }

// A token lapses when it is idle, when its member restarts, and when users or roles change.
bool RpcFailure::wants_new_token() const {
  return status_ == RpcStatus::Unauthenticated || mentions("revision of auth store is old") ||
         mentions("revision in header is old");
}

bool RpcFailure::is_transient() const {
  if (wants_new_token()) return true;
  switch (status_) {
    case RpcStatus::InvalidArgument:
    case RpcStatus::NotFound:
    case RpcStatus::FailedPrecondition:
    case RpcStatus::OutOfRange:
    case RpcStatus::Unimplemented:
    case RpcStatus::DataLoss:
    case RpcStatus::Untrusted: return false;
    default: return !is_denied() && !is_too_large() && !is_out_of_space();
  }
}

EtcdFailure::EtcdFailure(const RpcFailure& cause)
    : Failure(cause.is_out_of_space() ? Kind::DiskFull : Kind::Unavailable, explained(cause)),
      cause_(cause) {}

bool is_lasting_refusal(const std::exception& failure) {
  const auto* of_etcd = dynamic_cast<const EtcdFailure*>(&failure);
  return of_etcd && !of_etcd->cause().is_transient();
}

}  // namespace strata::cluster
