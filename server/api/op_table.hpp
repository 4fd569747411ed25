// Ops by name. It owns them and never changes, so any thread may read it.
#pragma once

#include <span>
#include <unordered_map>

#include "server/api/op.hpp"

namespace strata::server {

class OpTable {
 public:
  // Whoever keeps something for each op can make room for this many without knowing the table.
  static constexpr std::size_t kMaxListed = 192;

  explicit OpTable(const std::vector<OpFamily>& families);
  OpTable(const OpTable&) = delete;
  OpTable& operator=(const OpTable&) = delete;

  // Those that clients may call, in the order of the reference page.
  std::span<const Op> listed() const { return listed_; }
  // Null if there is none.
  const Op* find(std::string_view name) const;
  // Throws `unknown_op`.
  const Op& require(std::string_view name) const;
  // The same, with the ops that are for other nodes alone.
  const Op& require_for_peer(std::string_view name) const;

  // One of each name among the `keys` of the rows whose resource those are.
  const ParamList& key_params() const { return key_params_; }

 private:
  void add(const OpFamily& family, OpRow row);

  std::vector<Op> listed_;
  std::vector<Op> for_peers_;
  std::unordered_map<std::string_view, const Op*> by_name_;
  ParamList key_params_;
};

}  // namespace strata::server
