#include "client/bench/workload.hpp"

namespace strata::bench {
namespace {

std::string key_name(const Dataset& dataset) { return dataset.prefix + "key:" + digits_mark(Field::Key); }

auto any_key(const Dataset& dataset) {
  return [keys = dataset.keys](Draw& draw) { draw.key = draw.random % keys; };
}

}  // namespace

Workload fill(const WireProtocol& wire, const Dataset& dataset) {
  return {sets(wire, dataset).exchange, [](Draw& draw) { draw.key = draw.id; }};
}

Workload sets(const WireProtocol& wire, const Dataset& dataset) {
  return {wire.set(key_name(dataset), value_mark(dataset.value_bytes)), any_key(dataset)};
}

Workload gets(const WireProtocol& wire, const Dataset& dataset) {
  return {wire.get(key_name(dataset), value_mark(dataset.value_bytes)), any_key(dataset)};
}

Workload increments(const WireProtocol& wire, const Dataset& dataset) {
  return {wire.incr(dataset.prefix + "counter:" + digits_mark(Field::Key)), any_key(dataset), dataset.keys};
}

Workload appends(const WireProtocol& wire, const Dataset& dataset) {
  return {wire.append(dataset.stream_name(), value_mark(dataset.value_bytes)),
          [stream = dataset.stream](Draw& draw) { draw.key = stream; }, 1};
}

}  // namespace strata::bench
