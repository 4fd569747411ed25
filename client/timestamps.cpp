#include "client/timestamps.hpp"

#include <stdexcept>
#include <string>

namespace strata::client {

void check_timestamp(std::string_view label, std::int64_t time) {
  if (time < kLeastInSeconds || (time >= kLeastInMicroseconds && time < kLeastInMicroseconds * 1000)) return;
  const char* unit = time < kLeastInSeconds * 1000 ? "seconds"
                     : time < kLeastInMicroseconds ? "milliseconds"
                                                   : "nanoseconds";
  throw std::invalid_argument(std::string(label) + " takes microseconds since the Unix epoch, and " +
                              std::to_string(time) + " looks like " + unit);
}

}  // namespace strata::client
