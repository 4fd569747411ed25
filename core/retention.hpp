// How much of its keys' history a run keeps. It is applied in the background, or at once by Session::trim.
// The functions keep no state. Each is called on the thread that is running its transaction.
#pragma once

#include "core/session.hpp"

namespace strata::retention {

// The run's own, or else the database's default.
Retention get(Transaction& txn);
// For Session::write. A closed run's may be set too.
void set(Transaction& txn, const Retention& retention);

}  // namespace strata::retention
