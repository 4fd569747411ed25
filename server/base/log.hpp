// The server's own log, on standard error. Thread-safe. It keeps spdlog's headers out of other files.
// Whatever it is given, an entry is one line of printable text.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "core/model/value.hpp"

namespace strata::server::log {

// Facts to search by. Their text must be UTF-8.
using Fields = std::initializer_list<Member>;

// Before any other thread starts. The arguments are as the settings give them.
void start(const std::string& level, const std::string& format);

void debug(std::string_view message, Fields fields = {});
void info(std::string_view message, Fields fields = {});
void warn(std::string_view message, Fields fields = {});
void error(std::string_view message, Fields fields = {});

}  // namespace strata::server::log
