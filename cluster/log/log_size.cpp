#include "cluster/log/log_size.hpp"

#include <fmt/core.h>

#include "cluster/context/routine.hpp"
#include "core/base/periodic.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::seconds kMeasuringInterval{1};
// A single trim may drop four times the log's size, and is compacted a moment later.
constexpr std::uint64_t kTimesTheLogsSizeToWarnOf = 5;

}  // namespace

LogSize::LogSize(Context& context, const EtcdLog& log)
    : context_(context),
      log_(log),
      start_key_(EtcdLog::start_key(context.keys.log(context.options.shard))),
      oldest_(context.founded),
      freed_bytes_(log.extent().start.bytes),
      thread_(run_loop_thread("strata-log-size", context.options, "measure the log",
                              [this](const std::stop_token& stop) {
                                if (!has_measured_ || uncompacted_bytes() > 0) measure(stop);
                                has_measured_ = true;
                                pause_for(kMeasuringInterval, stop);
                              })) {}

std::uint64_t LogSize::bytes() const {
  const std::uint64_t end = log_.extent().end.bytes;
  return end - std::min(end, freed_bytes_.load());
}

std::uint64_t LogSize::uncompacted_bytes() const {
  const std::uint64_t start = log_.extent().start.bytes;
  return start - std::min(start, freed_bytes_.load());
}

// A binary search, whose first two guesses are the usual cases: all was compacted, or nothing more.
void LogSize::measure(const std::stop_token& stop) {
  KeyValue start = context_.etcd.run(Txn().get(start_key_)).first_of(0);
  const std::uint64_t trimmed_bytes = EtcdLog::mark_from(start).bytes;
  for (int guesses = 0; oldest_ < start.modified; ++guesses) {
    if (stop.stop_requested()) return;
    const Revision halfway = oldest_ + (start.modified - oldest_) / 2;
    const std::array usual{start.modified - 1, oldest_};
    const Revision guess = guesses < std::ssize(usual) ? usual.at(guesses) : halfway;
    if (std::optional<KeyValue> earlier = context_.etcd.get_at(start_key_, guess)) {
      start = std::move(*earlier);
    } else {
      oldest_ = guess + 1;
    }
  }
  freed_bytes_ = EtcdLog::mark_from(start).bytes;
  warn_if_grown(trimmed_bytes - freed_bytes_);
}

void LogSize::warn_if_grown(std::uint64_t bytes) {
  if (bytes == 0) warned_of_bytes_ = 0;
  if (bytes <= std::max(kTimesTheLogsSizeToWarnOf * context_.options.log_bytes, 2 * warned_of_bytes_)) return;
  warned_of_bytes_ = bytes;
  context_.options.warn(
      fmt::format("etcd still holds {} MiB that was trimmed from the log, and stops all writes at its quota; "
                  "let this user "
                  "compact it, or give it a shorter --auto-compaction-retention",
                  bytes >> 20U));
}

}  // namespace strata::cluster
