#include "server/api/call.hpp"

#include "core/runs.hpp"
#include "server/api/common_params.hpp"

namespace strata::server {

void Call::offer_wait(WaitOffer offer) const {
  if (!wait) return;
  wait->offer = std::move(offer);
  stay_in_run();
}

void Call::stay_in_run() const {
  if (params.has(kRunId)) params.replace(kRunId, runs::current_id(txn()));
}

}  // namespace strata::server
