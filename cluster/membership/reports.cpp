#include "cluster/membership/reports.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

namespace strata::cluster {

void put_report(Context& context, const Report& report) {
  context.etcd.run(
      Txn().put(context.keys.reports(report.shard) + report.address,
                fmt::format("{} {} {:d} {} {} {}", report.shard, report.address, report.is_joining,
                            report.saved, report.version, report.compactions)));
}

void erase_report(Context& context, const Report& report) {
  context.etcd.run(Txn().erase(context.keys.reports(report.shard) + report.address));
}

std::vector<Report> read_reports(Context& context, const std::optional<std::string>& shard) {
  std::vector<Report> reports;
  context.etcd.scan(shard ? context.keys.reports(*shard) : context.keys.reports(), [&](const KeyValue& pair) {
    Report& report = reports.emplace_back();
    std::istringstream(pair.value) >> report.shard >> report.address >> report.is_joining >> report.saved >>
        report.version >> report.compactions;
  });
  return reports;
}

TrimBounds trim_bounds(std::vector<Report> reports, storage::Position start,
                       const std::function<bool(const std::string&)>& is_alive) {
  if (reports.empty()) return {};
  std::ranges::sort(reports, std::greater(), &Report::saved);
  const storage::Position safe = reports[reports.size() / 2].saved;
  TrimBounds bounds{safe, safe};
  for (const Report& report : reports) {
    // One that is alive and before the start is fetching a checkpoint, and will need all that follows it.
    if (report.saved >= start || is_alive(report.address))
      bounds.unneeded = std::min(bounds.unneeded, std::max(report.saved, start));
  }
  return bounds;
}

}  // namespace strata::cluster
