#include <fmt/core.h>

#include <algorithm>
#include <iostream>

#include "tests/bench/load/driver.hpp"

namespace strata::load {
namespace {

void report(Measurement measurement) {
  auto& latencies = measurement.latencies_us;
  const auto percentile = [&](std::size_t per_thousand) {
    const auto place =
        latencies.begin() + static_cast<std::ptrdiff_t>((latencies.size() - 1) * per_thousand / 1000);
    std::nth_element(latencies.begin(), place, latencies.end());
    return *place / 1000;
  };
  fmt::print(R"({{"requests": {}, "rate": {:.1f}, "p50_ms": {:.3f}, "p99_ms": {:.3f}, "p999_ms": {:.3f}, )"
             R"("max_ms": {:.3f}, "generator_cpu": {:.2f}}})"
             "\n",
             latencies.size(), static_cast<double>(latencies.size()) / measurement.seconds, percentile(500),
             percentile(990), percentile(999), percentile(1000),
             measurement.cpu_seconds / measurement.seconds);
}

}  // namespace
}  // namespace strata::load

int main(int count, char** arguments) {
  using namespace strata::load;
  try {
    if (count == 2 && std::string_view(arguments[1]) == "--help") {
      std::cout << usage();
    } else {
      report(drive(parse_options(count, arguments)));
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
