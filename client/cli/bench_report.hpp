// What strata bench prints: a progress line on a terminal, and a line for each result. Main thread only.
#pragma once

#include <string_view>

#include "client/bench/driver.hpp"

namespace strata::cli {

// While one lives, the last line of standard error is its own, if that is a terminal.
class ProgressLine {
 public:
  // `load` must outlive it.
  ProgressLine(std::string_view workload, const bench::Load& load);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  void show(const bench::Measurement& so_far) const;

 private:
  std::string_view workload_;
  const bench::Load& load_;
  bool is_terminal_;
};

std::string bench_header();
std::string bench_row(std::string_view workload, const bench::Measurement& result, bool as_json);

}  // namespace strata::cli
