// What a load asks, and how each wire protocol encodes it. All of it is immutable once made.
#pragma once

#include <functional>

#include "client/bench/pattern.hpp"

namespace strata::bench {

// A request and the right reply to it.
struct Exchange {
  Pattern request;
  Pattern reply;
};

// `name` and `value` hold marks.
class WireProtocol {
 public:
  virtual ~WireProtocol() = default;

  // The first request on a connection.
  virtual Exchange greeting() const = 0;
  virtual Exchange set(const std::string& name, const std::string& value) const = 0;
  virtual Exchange get(const std::string& name, const std::string& value) const = 0;
  virtual Exchange incr(const std::string& name) const = 0;
  virtual Exchange append(const std::string& name, const std::string& value) const = 0;

  // Puts the unexpected reply at the front of `in` into words; empty if more of it must come. May throw the
  // Error that it holds.
  virtual std::string describe(std::string_view in) const = 0;
};

struct Workload {
  Exchange exchange;
  // Fills in the rest of a draw that has its id and its random bits.
  std::function<void(Draw&)> choose = [](Draw& /*draw*/) {};
  // How many counts the replies report on: none, one, or one for each key. Each reply adds one to it.
  std::size_t counts = 0;
};

// The data that a load works on.
struct Dataset {
  std::string prefix;
  std::size_t keys = 100'000;
  std::size_t value_bytes = 100;
  std::size_t stream = 0;

  std::string stream_name() const { return prefix + "stream:" + digits_mark(Field::Key); }
};

// Sets each key once, if it is given as many requests as there are keys.
Workload fill(const WireProtocol& wire, const Dataset& dataset);
// These three choose keys at random. Gets need a fill first.
Workload sets(const WireProtocol& wire, const Dataset& dataset);
Workload gets(const WireProtocol& wire, const Dataset& dataset);
Workload increments(const WireProtocol& wire, const Dataset& dataset);
Workload appends(const WireProtocol& wire, const Dataset& dataset);

}  // namespace strata::bench
