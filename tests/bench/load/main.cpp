#include <fmt/format.h>

#include <iostream>

#include "client/bench/driver.hpp"
#include "tests/bench/load/workloads.hpp"

namespace strata::load {
namespace {

void measure(const Options& options) {
  // How many requests had been answered as each second ended.
  std::vector<std::uint64_t> answered;
  const bench::Load load{.address = {.host = "127.0.0.1", .port = static_cast<std::uint16_t>(options.port)},
                         .connections = options.connections,
                         .depth = options.depth,
                         .value_bytes = options.value_bytes,
                         .requests = options.milliseconds > 0 ? 0 : options.requests,
                         .duration = std::chrono::milliseconds(options.milliseconds),
                         .seed = options.seed,
                         .on_progress = [&](const bench::Measurement& so_far) {
                           answered.resize(static_cast<std::size_t>(so_far.seconds),
                                           so_far.latencies.count());
                         }};
  const bench::Measurement result = bench::drive(load, *wire_protocol_of(options), workload_of(options));
  const bench::Histogram& latencies = result.latencies;
  fmt::print(R"({{"requests": {}, "rate": {:.1f}, "p50_ms": {:.3f}, "p99_ms": {:.3f}, "p999_ms": {:.3f}, )"
             R"("max_ms": {:.3f}, "generator_cpu": {:.2f}, "answered_by_second": [{}]}})"
             "\n",
             latencies.count(), result.rate(), latencies.milliseconds_at(0.5),
             latencies.milliseconds_at(0.99), latencies.milliseconds_at(0.999), latencies.milliseconds_at(1),
             result.cpu_share(), fmt::join(answered, ", "));
}

}  // namespace
}  // namespace strata::load

int main(int count, char** arguments) {
  using namespace strata::load;
  try {
    if (count == 2 && std::string_view(arguments[1]) == "--help") {
      std::cout << usage();
    } else {
      measure(parse_options(count, arguments));
    }
    return 0;
  } catch (const std::invalid_argument& error) {
    std::cerr << "strata_load: " << error.what() << "; see strata_load --help\n";
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "strata_load: " << error.what() << '\n';
    return 1;
  }
}
