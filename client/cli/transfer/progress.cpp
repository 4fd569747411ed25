#include "client/cli/transfer/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>

namespace strata::cli {
namespace {

constexpr std::chrono::milliseconds kInterval{100};
constexpr int kBarColumns = 30;

void draw(std::string line) {
  // A line that wraps could not be drawn over.
  winsize size{};
  if (::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 && line.size() >= size.ws_col)
    line.resize(size.ws_col - 1);
  std::cerr << '\r' + line + "\x1b[K";
}

}  // namespace

Progress::Progress(std::string title, int data)
    : title_(std::move(title)), is_shown_(::isatty(STDERR_FILENO) != 0 && ::isatty(data) == 0) {}

Progress::~Progress() {
  if (is_shown_) draw("");
}

void Progress::show(std::int64_t records, std::optional<double> done) {
  const auto now = std::chrono::steady_clock::now();
  if (!is_shown_ || (now < next_drawing_ && done != 1.0)) return;
  next_drawing_ = now + kInterval;
  if (!done) return draw(title_ + ' ' + count_of_records(records));
  const double share = std::clamp(*done, 0.0, 1.0);
  draw(fmt::format("{} [{:<{}}] {:3}% {}", title_,
                   std::string(static_cast<std::size_t>(share * kBarColumns), '#'), kBarColumns,
                   static_cast<int>(share * 100), count_of_records(records)));
}

std::string count_of_records(std::int64_t count) {
  return fmt::format("{} record{}", count, count == 1 ? "" : "s");
}

}  // namespace strata::cli
