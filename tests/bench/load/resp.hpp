// Redis's wire protocol. Stream entries get the ids 0-1, 0-2 and so on, which stand for Strata's sequences.
// Immutable.
#pragma once

#include "client/bench/workload.hpp"

namespace strata::load {

class Resp : public bench::WireProtocol {
 public:
  bench::Exchange greeting() const override;
  bench::Exchange set(const std::string& name, const std::string& value) const override;
  bench::Exchange get(const std::string& name, const std::string& value) const override;
  bench::Exchange incr(const std::string& name) const override;
  bench::Exchange append(const std::string& name, const std::string& value) const override;
  std::string describe(std::string_view in) const override;

  static bench::Exchange length(const std::string& name, std::size_t expected);
  static bench::Exchange range(const std::string& name, const std::string& value, std::size_t events);
};

}  // namespace strata::load
