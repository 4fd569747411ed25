// What an op needs of its caller's token. Every row says so, or it does not compile. Free of state.
#pragma once

#include "config/tokens.hpp"

namespace strata::server {

// What an op can reveal or change, and so which confined tokens may call it. Any run that it names must be
// one of the token's, whatever it reaches.
enum class Reach : std::uint8_t {
  // No key.
  NoKeys,
  // What its parameters `key`, `keys` and `entries` name.
  Keys,
  // All of the stream that it names.
  Stream,
  // All of the collection that it names.
  Collection,
  // All under its `prefix`.
  Prefix,
  // The keys under its `prefix`; for vectors, those of every collection.
  Binding,
  // What each of its `ops` reaches.
  Steps,

  // The rest are for no token that has prefixes.

  // All of its run.
  Run,
  // The same, and it takes a `name` for a new run.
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
  constexpr Permission(config::TokenRole least, Reach most) : role(least), reach(most) {}

  config::TokenRole role;
  Reach reach;
};

constexpr Permission needs_read(Reach reach) { return {config::TokenRole::Read, reach}; }
constexpr Permission needs_write(Reach reach) { return {config::TokenRole::Write, reach}; }
constexpr Permission needs_admin(Reach reach) { return {config::TokenRole::Admin, reach}; }

}  // namespace strata::server
