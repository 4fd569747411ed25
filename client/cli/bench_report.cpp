#include "client/cli/bench_report.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

namespace strata::cli {
namespace {

constexpr std::string_view kRow = "{:<8} {:>12} {:>11} {:>9} {:>9} {:>9} {:>9} {:>8}\n";

// As in 1,234,567.
std::string grouped(double number) {
  std::string text = fmt::format("{:.0f}", number);
  for (std::size_t at = text.size(); at > 3;) text.insert(at -= 3, 1, ',');
  return text;
}

void replace_line(const std::string& text) { std::fputs(("\r" + text + "\x1b[K").c_str(), stderr); }

}  // namespace

ProgressLine::ProgressLine(std::string_view workload, const bench::Load& load)
    : workload_(workload), load_(load), is_terminal_(::isatty(STDERR_FILENO) != 0) {}

ProgressLine::~ProgressLine() {
  if (is_terminal_) replace_line("");
}

void ProgressLine::show(const bench::Measurement& so_far) const {
  if (!is_terminal_) return;
  const double done =
      load_.requests > 0 ? static_cast<double>(so_far.latencies.count()) / static_cast<double>(load_.requests)
                         : so_far.seconds / std::chrono::duration<double>(load_.duration).count();
  replace_line(fmt::format("{}: {:.0f}%, {} a second, p99 {:.2f} ms", workload_, 100 * std::min(done, 1.0),
                           grouped(so_far.rate()), so_far.latencies.milliseconds_at(0.99)));
}

std::string bench_header() {
  return fmt::format(kRow, "workload", "requests", "a second", "p50 ms", "p99 ms", "p99.9 ms", "max ms",
                     "own CPU");
}

std::string bench_row(std::string_view workload, const bench::Measurement& result, bool as_json) {
  const auto at = [&](double share) {
    return fmt::format("{:.3f}", result.latencies.milliseconds_at(share));
  };
  const std::uint64_t requests = result.latencies.count();
  if (!as_json) {
    return fmt::format(kRow, workload, grouped(static_cast<double>(requests)), grouped(result.rate()),
                       at(0.5), at(0.99), at(0.999), at(1), fmt::format("{:.0f}%", 100 * result.cpu_share()));
  }
  return fmt::format(R"({{"workload":"{}","requests":{},"seconds":{:.3f},"rate":{:.1f},"p50_ms":{},)"
                     R"("p99_ms":{},"p999_ms":{},"max_ms":{},"own_cpu":{:.2f}}})"
                     "\n",
                     workload, requests, result.seconds, result.rate(), at(0.5), at(0.99), at(0.999), at(1),
                     result.cpu_share());
}

}  // namespace strata::cli
