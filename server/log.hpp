// The server's own log, on standard error. Thread-safe. It keeps spdlog's headers out of other files.
#pragma once

#include <string>
#include <string_view>

namespace strata::server::log {

void start(const std::string& level);

void debug(std::string_view line);
void info(std::string_view line);
void warn(std::string_view line);
void error(std::string_view line);

}  // namespace strata::server::log
