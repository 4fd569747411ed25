// The shard's log as one node's store is to see it. That would trim all that it has saved itself, which is
// for the LogTrimmer to decide.
#pragma once

#include "cluster/placement/directory.hpp"
#include "cluster/replication/eligibility.hpp"

namespace strata::cluster {

class SharedLog final : public storage::Log {
 public:
  // `is_behind` is set if a read fails because the log has been trimmed.
  SharedLog(const Context& context, EtcdLog& log, Directory& directory, Eligibility& eligibility,
            bool& is_behind)
      : context_(context),
        log_(log),
        directory_(directory),
        eligibility_(eligibility),
        is_behind_(is_behind) {}

  Position end() const override { return log_.end(); }

  void append(Position position, std::string_view entry, bool sync) override {
    eligibility_.watch_append([&] {
      directory_.enter_new_runs();
      log_.append(position, entry, sync);
    });
  }

  void make_room() override {
    if (context_.term == 0) return;
    if (const auto fullness = log_full_failure(log_, context_.options)) throw storage::Failure(*fullness);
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
  const Context& context_;
  EtcdLog& log_;
  Directory& directory_;
  Eligibility& eligibility_;
  bool& is_behind_;
};

}  // namespace strata::cluster
