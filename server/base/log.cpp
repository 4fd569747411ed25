#include "server/base/log.hpp"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include "core/model/printable.hpp"
#include "core/model/utf8.hpp"
#include "protocol/encoding.hpp"

namespace strata::server::log {
namespace {

bool is_json = false;

void write(spdlog::level::level_enum level, std::string_view message, Fields fields) {
  if (!spdlog::should_log(level)) return;
  std::string line(message);
  if (is_json) line = protocol::json().encode(is_utf8(message) ? line : printable(message));
  for (const auto& [name, value] : fields) {
    line += is_json ? ",\"" + name + "\":" : " " + name + "=";
    line += protocol::json().encode(value);
  }
  spdlog::log(level, "{}", printable(line));
}

}  // namespace

void start(const std::string& level, const std::string& format) {
  is_json = format == "json";
  spdlog::set_default_logger(spdlog::stderr_color_mt("strata"));
  spdlog::set_pattern(is_json ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":%v})"
                              : "%Y-%m-%dT%H:%M:%S.%eZ %^%l%$ %v",
                      spdlog::pattern_time_type::utc);
  spdlog::set_level(spdlog::level::from_str(level));
}

void debug(std::string_view message, Fields fields) { write(spdlog::level::debug, message, fields); }
void info(std::string_view message, Fields fields) { write(spdlog::level::info, message, fields); }
void warn(std::string_view message, Fields fields) { write(spdlog::level::warn, message, fields); }
void error(std::string_view message, Fields fields) { write(spdlog::level::err, message, fields); }

}  // namespace strata::server::log
