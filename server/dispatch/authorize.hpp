// Holds a request to its caller's token, by the permission in its op's row. Free of state.
//
// Each throws `forbidden`, in the same words whether or not what was asked for exists.
#pragma once

#include "server/api/op.hpp"
#include "server/auth/grant.hpp"

namespace strata::server {

// Comes before all else, so the arguments have not been checked: what is of the wrong type is left for Params
// to refuse. For a token with runs, it puts the run's id in place of its name, which could pass to another
// run.
void admit(Session& session, const Grant& grant, const Op& op, Arguments& arguments);

// The part of that which needs no data.
void admit_to_op(const Grant& grant, const Op& op, const Arguments& arguments);

// For an op of Scope::Catalogue, in its own transaction. It comes after any replay, since a run that has been
// deleted is nobody's.
void admit_to_catalogue(Transaction& txn, const Grant& grant, const Op& op, const Params& params);

// Returns the run's id, or `run` itself for a token that may use every run.
std::string admit_to_run(Transaction& txn, const Grant& grant, std::string_view run);

// For what does the work of `op` by another way.
void require_role(const Grant& grant, config::TokenRole least, std::string_view op);

// For what tells of the whole server.
void require_unconfined(const Grant& grant, std::string_view what);

}  // namespace strata::server
