// The commit log in etcd. Whatever is appended is on a majority of its members' disks. Any number of these
// may read one log at once.
//
// An append is a transaction that holds only while the log ends where its writer thinks. A large entry is
// first put down in parts, which count for nothing until that transaction names them.
#pragma once

#include <map>

#include "base/mutex.hpp"
#include "cluster/etcd/etcd.hpp"
#include "storage/wal/log.hpp"

namespace strata::cluster {

using storage::Position;

class EtcdLog final : public storage::Log {
 public:
  // A place in the log, and about how much of etcd all entries before it have taken.
  struct Mark {
    Position position = 0;
    std::uint64_t bytes = 0;
  };
  struct Extent {
    Mark start;
    Mark end;
  };

  // Adds to a transaction what makes an empty log under `prefix`.
  static void create(Txn& txn, const std::string& prefix, Position first);
  // The key that changes with every append, and what its value says. The revision that created it tells the
  // log from any later one under its prefix.
  static std::string end_key(const std::string& prefix) { return prefix + "end"; }
  static std::string start_key(const std::string& prefix) { return prefix + "start"; }
  static Mark mark_from(const KeyValue& pair);
  [[noreturn]] static void throw_lost();

  // `fence` may add conditions to every append.
  EtcdLog(
      Etcd& etcd, std::string prefix, std::function<void(Txn&)> fence = [](Txn& /*txn*/) {});

  // As last seen.
  Position end() const override { return extent().end.position; }
  void append(Position position, std::string_view entry, bool sync) override;
  void make_room() override {}
  void sync() override {}
  // Up to where the log ends when the call begins, whoever appended.
  void read(Position from, const std::function<void(std::string_view)>& visit) const override;
  void trim(Position before) override;
  void reclaim() override;

  // With no values, for a transaction whose condition cannot hold.
  void add_puts_of_an_append(Txn& txn) const;

  Extent extent() const;
  // Asks etcd. A position outside of the log gives the nearer of its ends.
  Mark mark_at(Position position) const;

 private:
  // An append that may have landed.
  struct Attempt {
    Mark at;
    // They tell its entry, and its parts, from any other's at that position. Each size of part has its own.
    std::vector<std::uint64_t> tags;
  };

  // By key.
  using Parts = std::map<std::string, std::string>;

  void put_entry(const Attempt& attempt, std::string_view entry);
  std::string whole_entry(Position position, std::string_view last_value, Parts parts) const;
  std::string key_of(Position position) const;
  std::string last_key_of(Position position) const;
  std::string part_key_of(Position position, std::uint64_t tag, std::size_t part) const;
  Txn conditions_of(const Attempt& attempt) const;
  // Runs a transaction's gets, after two of its own that bring extent() up to date.
  TxnResult get_with_extent(const std::function<void(Txn&)>& add_gets) const;
  void note(const Extent& seen) const;

  Etcd& etcd_;
  const std::string prefix_;
  const std::function<void(Txn&)> fence_;
  // These two are for the appending thread alone.
  std::optional<Attempt> unsettled_;
  // etcd refuses a request of over 1.5 MiB by default. This is halved for one that takes less.
  std::size_t part_bytes_ = 1U << 20U;
  mutable Mutex mutex_;
  mutable Extent extent_ ABSL_GUARDED_BY(mutex_);
  Revision founded_ = 0;
};

}  // namespace strata::cluster
