// What an op needs of its caller's token. Every row says so, or it does not compile. Free of state.
#pragma once

#include "config/tokens.hpp"
#include "server/api/param.hpp"

namespace strata::server {

// What an op can reveal or change, and so which confined tokens may call it. Any run that it names must be
// one of the token's, whatever the resource.
enum class Resource : std::uint8_t {
  // No key.
  NoKeys,
  // What the row's `keys` name.
  Keys,
  // All of the stream or the collection that the permission's `param` names, or all under such a prefix.
  Named,
  // The keys under the prefix in `param`; for vectors, those of every collection.
  Binding,
  // The resources of each of the steps in `param`.
  Steps,

  // The rest are for no token that has prefixes.

  // All of its run.
  Run,
  // The same, and `param` names a new run.
  RunAndName,
  // All of its run, and of that run's parent.
  RunAndParent,
  // The same; but for an admin its run alone, which then need be no fork.
  ForkOrAdmin,
  // Every run; its handler leaves out those that are not the token's.
  ListedRuns,
  // What all runs share. It is for no confined token.
  Server,
};

struct Permission {
  Permission(config::TokenRole least, Resource touched, const Param* naming = nullptr)
      : role(least), resource(touched), param(naming) {}

  config::TokenRole role;
  Resource resource;
  const Param* param;
};

template <config::TokenRole Least>
struct AccessAs : Permission {
  explicit AccessAs(Resource touched) : Permission(Least, touched) {}
  AccessAs(Resource touched, const Param& naming) : Permission(Least, touched, &naming) {}
};

using ReadAccess = AccessAs<config::TokenRole::Read>;
using WriteAccess = AccessAs<config::TokenRole::Write>;
using AdminAccess = AccessAs<config::TokenRole::Admin>;

}  // namespace strata::server
