// GET /metrics, in Prometheus's text format. Any thread may call.
#pragma once

#include <string>
#include <string_view>

namespace strata::server {

class OpTable;
struct Service;

inline constexpr std::string_view kMetricsMediaType = "text/plain; version=0.0.4; charset=utf-8";

// No label holds text that a user chose.
std::string metrics_page(const Service& service, const OpTable& ops);

}  // namespace strata::server
