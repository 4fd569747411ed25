// etcd's transaction, through which all keys are read and written, and its outcome. Each is atomic and
// linearizable. One thread at a time.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace strata::cluster {

// Counts the changes to all of etcd.
using Revision = std::int64_t;
using LeaseId = std::int64_t;

struct KeyValue {
  std::string key;
  std::string value;
  Revision created = 0;
  Revision modified = 0;
  LeaseId lease = 0;
};

struct Get {
  // As a call of its own. Revision 0 is the present.
  std::string request(Revision revision) const;

  std::string key;
  std::string end;
  std::int64_t limit = 0;
};

struct TxnResult {
  // Takes the reply to a Get's own call. Throws EtcdFailure if it is no RangeResponse.
  void add_range(std::string_view response);
  // What the get of that number, from 0, found first; or a KeyValue that is all empty and 0.
  const KeyValue& first_of(std::size_t get) const;

  Revision revision = 0;
  // Whether every condition held.
  bool held = false;
  // For each get that was run.
  std::vector<std::vector<KeyValue>> found;
};

class Txn {
 public:
  // etcd's default for --max-txn-ops.
  static constexpr std::size_t kMaxOps = 128;

  // False for a key that is missing.
  Txn& if_value(std::string_view key, std::string_view value);
  Txn& if_created(std::string_view key, Revision revision);
  Txn& if_modified(std::string_view key, Revision revision);
  Txn& if_missing(std::string_view key) { return if_created(key, 0); }

  // etcd refuses a transaction that puts one key twice, or puts a key that it also erases.
  Txn& put(std::string_view key, std::string_view value, LeaseId lease = 0);
  // With `end`, these take all keys from `key` up to, and without, that one.
  Txn& erase(std::string_view key, std::string_view end = {});
  Txn& get(std::string_view key, std::string_view end = {}, std::int64_t limit = 0);
  // The ops after this are run in place of those before it, if a condition does not hold.
  Txn& otherwise();

  const std::string& request() const { return request_; }
  bool has_only_gets() const { return !has_conditions_ && !writes_; }
  const std::vector<Get>& gets() const { return gets_; }
  // Throws EtcdFailure unless `response` is a TxnResponse that fits this transaction.
  TxnResult result_from(std::string_view response) const;

 private:
  std::string request_;
  bool is_otherwise_ = false;
  bool has_conditions_ = false;
  bool writes_ = false;
  std::vector<Get> gets_;
  std::vector<Get> gets_otherwise_;
};

// The `end` for all keys under a prefix that ends with a slash.
std::string end_of(std::string prefix);

}  // namespace strata::cluster
