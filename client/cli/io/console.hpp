// What the CLI says to its user, and its exit statuses. Free of state.
#pragma once

#include <exception>
#include <stdexcept>
#include <string>
#include <string_view>

#include "core/model/printable.hpp"

namespace strata::cli {

inline constexpr int kSuccess = 0;
inline constexpr int kRefused = 1;
inline constexpr int kUsage = 2;
inline constexpr int kNoConnection = 3;

// A bad command, or a file that cannot be read or written.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// False, with errno set, if it fails.
bool write_all(int descriptor, std::string_view text);
// Writes to standard output at once. Users' text in it must be printable() already. Throws UsageError.
void print(std::string_view text);
// One line on standard error.
void warn(std::string_view message);

// Tells of a failure on standard error, after `where`, and returns its exit status. With `as_json`, a
// refusal is told as the wire's error object.
int report(const std::exception& failure, bool as_json, std::string_view where = {});

}  // namespace strata::cli
