#include "client/op_traits.hpp"

#include <algorithm>

namespace strata::client {

const std::map<std::string_view, OpTraits>& known_ops() {
  static const auto table = [] {
    std::map<std::string_view, OpTraits> ops;
    const auto add = [&](OpTraits traits, std::string_view names) {
      while (!names.empty()) {
        const std::string_view name = names.substr(0, names.find(' '));
        ops.emplace(name, traits);
        names.remove_prefix(std::min(name.size() + 1, names.size()));
      }
    };
    add({.has_effect = false, .takes_at = true},
        "kv.get kv.getv kv.mget kv.mgetv kv.exists kv.exists_many kv.ttl kv.list kv.history "
        "json.get json.getv json.list json.history "
        "state.get state.getv state.list state.history "
        "event.range event.len event.streams "
        "trace.get trace.range trace.tree run.export "
        "vector.get vector.getv vector.list vector.history vector.search vector.collections "
        "substrate.kv.get substrate.json.get substrate.state.get substrate.event.range "
        "substrate.trace.get substrate.trace.range substrate.vector.get");
    // A transaction whose handle was lost holds nothing, and times out.
    add({.has_effect = false},
        "run.get run.describe run.diff substrate.run.get retention.get changes.read txn.begin "
        "system.cluster changes.ticket");
    add({.has_effect = false, .takes_run = false},
        "run.list schema.get schema.list system.ping system.capabilities system.help system.stats "
        "connection.hello");
    add({},
        "kv.set kv.mset kv.delete kv.incr "
        "json.set json.del json.merge json.patch "
        "state.set state.cas_set state.del "
        "event.add event.trim trace.record trace.trim run.import "
        "vector.set vector.del vector.create vector.drop "
        "substrate.kv.put substrate.json.set substrate.state.set substrate.event.append "
        "substrate.trace.record substrate.vector.upsert substrate.run.close "
        "txn.exec run.close run.merge run.delete retention.set history.trim schema.bind schema.unbind");
    add({.takes_at = true}, "run.fork");
    add({.takes_run = false},
        "run.create substrate.run.create schema.put schema.del txn.commit txn.rollback system.backup "
        "system.forget_node system.forget_shard");
    return ops;
  }();
  return table;
}

OpTraits traits_of(std::string_view op) {
  const auto found = known_ops().find(op);
  return found != known_ops().end() ? found->second : OpTraits{};
}

}  // namespace strata::client
