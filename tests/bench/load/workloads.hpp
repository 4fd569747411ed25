// The workloads of strata bench, and those that only the benchmark needs, in each wire protocol. Free of
// state.
#pragma once

#include <memory>

#include "client/bench/workload.hpp"
#include "tests/bench/load/options.hpp"

namespace strata::load {

std::unique_ptr<bench::WireProtocol> wire_protocol_of(const Options& options);
bench::Workload workload_of(const Options& options);

}  // namespace strata::load
