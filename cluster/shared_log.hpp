// The shard's log as one node's store is to see it. That would trim all that it has saved itself, which is
// for the LogKeeper to decide.
#pragma once

#include "cluster/directory.hpp"
#include "cluster/etcd_log.hpp"

namespace strata::cluster {

class SharedLog final : public storage::Log {
 public:
  // `is_behind` is set if a read fails because the log has been trimmed.
  SharedLog(const Context& context, EtcdLog& log, Directory& directory, bool& is_behind)
      : context_(context), log_(log), directory_(directory), is_behind_(is_behind) {}

  Position end() const override { return log_.end(); }

  void append(Position position, std::string_view entry, bool sync) override {
    directory_.enter_new_runs();
    log_.append(position, entry, sync);
  }

  // Were etcd to reach its quota, it would take nothing more from any shard until an operator stepped in.
  void make_room() override {
    const EtcdLog::Extent log = log_.extent();
    if (context_.term == 0 ||
        log.end.bytes - log.start.bytes <= kMostTimesItsSize * context_.options.log_bytes)
      return;
    throw storage::Failure(
        storage::Failure::Kind::Unavailable,
        "the log is full, since most of this shard's replicas are down or behind; see strata "
        "cluster");
  }

  void read(Position from, const std::function<void(std::string_view)>& visit) const override try {
    log_.read(from, visit);
  } catch (const storage::Failure&) {
    is_behind_ = log_.extent().start.position > from;
    throw;
  }

  void sync() override {}
  void trim(Position /*before*/) override {}
  void reclaim() override {}

 private:
  static constexpr std::uint64_t kMostTimesItsSize = 4;

  const Context& context_;
  EtcdLog& log_;
  Directory& directory_;
  bool& is_behind_;
};

}  // namespace strata::cluster
