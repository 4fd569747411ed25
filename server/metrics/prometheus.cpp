#include "server/metrics/prometheus.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

#include "server/api/op_table.hpp"
#include "server/base/version.hpp"
#include "server/metrics/counters.hpp"
#include "server/peers/cluster.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

constexpr double kMicrosInSecond = 1e6;
constexpr double kNanosInSecond = 1e9;

class Page {
 public:
  // The samples that follow are this family's.
  void family(std::string_view name, std::string_view type, std::string_view help) {
    name_ = name;
    text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, help, type);
  }

  void sample(std::string_view labels, auto value, std::string_view suffix = "") {
    text_ += labels.empty() ? fmt::format("{}{} {}\n", name_, suffix, value)
                            : fmt::format("{}{}{{{}}} {}\n", name_, suffix, labels, value);
  }

  // `counts` has one bucket more than `bounds`, for the rest. `per_unit` turns a bound into the family's
  // unit.
  void distribution(const std::string& labels, const auto& bounds, double per_unit, const auto& counts,
                    double sum) {
    std::uint64_t so_far = 0;
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const std::string bound =
          i < bounds.size() ? fmt::format("{:.9g}", static_cast<double>(bounds[i]) / per_unit) : "+Inf";
      sample(fmt::format(R"({}{}le="{}")", labels, labels.empty() ? "" : ",", bound), so_far += counts[i],
             "_bucket");
    }
    sample(labels, sum, "_sum");
    sample(labels, so_far, "_count");
  }

  void histogram(std::string_view name, const Histogram& numbers, double per_unit, std::string_view help) {
    std::vector<std::uint64_t> bounds;
    for (std::size_t i = 0; i + 1 < numbers.counts.size(); ++i) bounds.push_back(std::uint64_t{1} << i);
    family(name, "histogram", help);
    distribution("", bounds, per_unit, numbers.counts, static_cast<double>(numbers.sum) / per_unit);
  }

  void counter(std::string_view name, auto value, std::string_view help) {
    family(name, "counter", help);
    sample("", value);
  }

  void gauge(std::string_view name, auto value, std::string_view help) {
    family(name, "gauge", help);
    sample("", value);
  }

  std::string take() { return std::move(text_); }

 private:
  std::string text_;
  std::string_view name_;
};

void add_requests(Page& page, const OpTable& ops, const counters::Totals& totals) {
  // An op that nobody has used is left out.
  const auto for_each_op = [&](const auto& add) {
    const auto add_if_used = [&](std::string_view name, const counters::OfOp& counts) {
      if (counts.requests() != 0) add(fmt::format(R"(op="{}")", name), counts);
    };
    for (const Op& op : ops.listed()) add_if_used(op.name, totals.ops[op.index.value()]);
    add_if_used("unknown", totals.unknown_op);
  };
  page.family("strata_requests_total", "counter", "Requests answered, failures included.");
  for_each_op([&](const std::string& label, const counters::OfOp& op) { page.sample(label, op.requests()); });

  page.family("strata_request_errors_total", "counter", "Requests that failed.");
  for_each_op([&](const std::string& label, const counters::OfOp& op) {
    for (std::size_t code = 0; code < op.errors.size(); ++code) {
      if (op.errors[code] == 0) continue;
      page.sample(fmt::format(R"({},code="{}")", label, name_of(static_cast<ErrorCode>(code))),
                  op.errors[code]);
    }
  });

  page.family("strata_request_duration_seconds", "histogram",
              "Time to decode and run a request, without waits and the sync.");
  for_each_op([&](const std::string& label, const counters::OfOp& op) {
    page.distribution(label, counters::kBucketMicros, kMicrosInSecond, op.buckets,
                      static_cast<double>(op.nanoseconds) / kNanosInSecond);
  });
}

void add_load(Page& page, const Service& service, const counters::Totals& totals) {
  const Capacity& capacity = service.capacity;
  page.counter("strata_overloaded_total", totals.overloads, "Requests refused as overloaded.");
  page.gauge("strata_connections", service.connections.load(), "Open connections.");
  page.gauge("strata_max_connections", capacity.max_connections(),
             "The limit on connections that is in force.");
  page.counter("strata_connection_timeouts_total", totals.timeouts, "Connections closed as idle or stalled.");
  page.gauge("strata_inflight_bytes", capacity.inflight().used(), "Memory held for requests and replies.");
  page.gauge("strata_max_inflight_bytes", capacity.inflight().limit(), "The limit on that memory.");
  page.gauge("strata_open_transactions", service.transactions.size(), "Open transactions.");
  page.gauge("strata_open_transaction_bytes", service.transactions.bytes(), "Memory held by them.");
}

void add_database(Page& page, const Database& database) {
  const DatabaseStats stats = database.stats();
  page.gauge("strata_writable", database.refusal() ? 0 : 1, "1 while writes are accepted.");
  page.gauge("strata_durable_version", stats.version, "The TxnId of the newest durable commit.");
  page.counter("strata_log_groups_total", stats.log_groups, "Groups of commits appended to the log.");
  page.histogram("strata_log_group_commits", stats.commits_in_group, 1, "Commits in a group.");
  page.histogram("strata_log_sync_duration_seconds", stats.sync_micros, kMicrosInSecond,
                 "Time to append a group to the log and sync it.");
  page.gauge("strata_unindexed_bytes", stats.unindexed_bytes,
             "Commits in memory that the version store lacks.");
  page.gauge("strata_cache_bytes", stats.cache_bytes, "Memory in the cache of newest versions.");
  page.counter("strata_cache_hits_total", stats.cache_hits, "Look-ups that the cache answered.");
  page.counter("strata_cache_misses_total", stats.cache_misses, "Look-ups that it did not.");
  page.gauge("strata_disk_bytes", stats.disk_bytes, "The size of the data folder.");
  page.counter("strata_trimmed_versions_total", stats.trimmed_versions, "Versions that trimming has erased.");
  page.counter("strata_trimmed_bytes_total", stats.trimmed_bytes, "Bytes that trimming has erased.");
  page.counter("strata_trim_compactions_total", stats.trim_compactions,
               "Compactions to give that space back.");
  page.gauge("strata_vector_index_backlog", stats.vector_index_backlog, "Vectors still to be indexed.");
  page.gauge("strata_vector_index_bytes", stats.vector_index_bytes, "Memory in vector indexes.");
}

void add_cluster(Page& page, cluster::Node& node) {
  page.gauge("strata_cluster_writer", node.role() == cluster::Role::Writer ? 1 : 0,
             "1 while this node is its shard's writer.");
  page.gauge("strata_cluster_log_bytes", node.log_size().bytes(),
             "About how much of etcd this shard's log takes.");
  page.gauge("strata_cluster_log_uncompacted_bytes", node.log_size().uncompacted_bytes(),
             "The part of that which is trimmed, and waits for etcd to be compacted.");
}

void add_process(Page& page, const Service& service) {
  using Seconds = std::chrono::duration<double>;
  page.family("strata_build_info", "gauge", "Always 1; the label is the release.");
  page.sample(fmt::format(R"(version="{}")", version()), 1);
  page.gauge("strata_uptime_seconds", Seconds(std::chrono::steady_clock::now() - service.started).count(),
             "Time since the start.");
  if (rusage usage{}; getrusage(RUSAGE_SELF, &usage) == 0) {
    const Seconds cpu = std::chrono::seconds(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                        std::chrono::microseconds(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
    page.counter("process_cpu_seconds_total", cpu.count(), "User and system CPU time.");
  }
  if (std::int64_t mapped = 0, resident = 0; std::ifstream("/proc/self/statm") >> mapped >> resident)
    page.gauge("process_resident_memory_bytes", resident * sysconf(_SC_PAGESIZE), "Resident memory.");
}

}  // namespace

std::string metrics_page(const Service& service, const OpTable& ops) {
  const counters::Totals totals = counters::totals();
  Page page;
  add_requests(page, ops, totals);
  add_load(page, service, totals);
  add_database(page, service.database);
  if (service.cluster) add_cluster(page, service.cluster->node());
  add_process(page, service);
  return page.take();
}

}  // namespace strata::server
