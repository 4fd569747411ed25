// A progress bar on standard error. It owns the terminal's last line while it lives. Main thread only.
#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace strata::cli {

class Progress {
 public:
  // Draws nothing unless standard error is a terminal and `data`, the descriptor that is worked on, is none.
  Progress(std::string title, int data);
  // Wipes the line.
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  bool is_shown() const { return is_shown_; }
  // `done` is from 0 to 1. Without it there is only the count.
  void show(std::int64_t records, std::optional<double> done);

 private:
  std::string title_;
  bool is_shown_;
  std::chrono::steady_clock::time_point next_drawing_;
};

// Such as "1 record".
std::string count_of_records(std::int64_t count);

}  // namespace strata::cli
