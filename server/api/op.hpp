// An op is declared once, as a row. Validation, permissions, routing, the prefetch, system.help, the CLI's
// commands and the reference page all come from it.
#pragma once

#include <functional>

#include "core/primitive.hpp"
#include "server/api/call.hpp"
#include "server/api/permission.hpp"

namespace strata::server {

// What an op runs in.
enum class Scope : std::uint8_t {
  // The transaction that `txn` names, or else one of its own in the run that `run_id` names.
  Data,
  // A transaction of its own, in the run that `run_id` names.
  Run,
  // A transaction of its own; `run_id` is what it works on.
  Catalogue,
  // No transaction.
  Server,
};

// What the server must know to schedule a request.
struct OpFlags {
  bool writes = false;
  // Whether it may take long enough to hold up other connections.
  bool slow = false;
  // Whether its reply could reveal a commit, and so must share that commit's fate.
  bool uses_data = true;
};

inline constexpr OpFlags kNoData{.uses_data = false};
inline constexpr OpFlags kQuickRead{};
inline constexpr OpFlags kSlowRead{.slow = true};
inline constexpr OpFlags kQuickWrite{.writes = true};
inline constexpr OpFlags kSlowWrite{.writes = true, .slow = true};

// Which node of a cluster answers.
enum class RouteTarget : std::uint8_t {
  // One of the shard that has the run; without a run, of the one that has the default run and the schemas.
  Run,
  // The one that has the open transaction. No row says so: `txn` turns Run into this.
  Transaction,
  ThisNode,
  // The same, but it must have all that was committed.
  ThisNodesData,
  NewRun,
  AllRuns,
  // It changes the schemas of every shard.
  AllSchemas,
};

struct Routing {
  RouteTarget target = RouteTarget::Run;
  // Whether it may change which runs there are, or their names.
  bool changes_runs = false;
  // Whether it deletes a schema, which the other shards must then lose before the home shard does.
  bool deletes_schema = false;
  // Whether an answer from the past is better than none.
  bool settles_for_stale = false;
};

using Handler = std::function<void(const Call&)>;
using protocol::ResultShape;

struct OpRow {
  std::string_view name;
  // A second name, under which the table lists the row again.
  std::string_view alias;
  std::string_view summary;
  Scope scope = Scope::Data;
  OpFlags flags;
  // Set where the flags depend on the arguments, which have not been checked yet.
  OpFlags (*flags_for)(const Arguments&) = nullptr;
  Permission permission;
  // Whether it needs no token, since it gives one.
  bool authenticates = false;
  Routing routing;
  // Its own. The table adds those that all ops of its scope take.
  ParamList params;
  // Those of them that hold keys of its primitive: a String, Strings, or an Object by its members' names. A
  // stream's name is its key.
  ParamList keys;
  // Whether `at` may be a Counter, which is then left to the handler.
  bool reads_at_counter = false;
  ResultShape shape = ResultShape::Nothing;
  std::string_view result;
  std::string_view versioned_twin;
  Handler handler;
};

struct OpFamily {
  // Whose data its ops work on, if they are data ops.
  std::optional<Primitive> primitive;
  // Whether they are for other nodes alone, and in no list.
  bool for_peers = false;
  std::vector<OpRow> rows;

  void add(OpRow row) { rows.push_back(std::move(row)); }
};

class OpTable;

// A row, with what its table works out from it.
struct Op : OpRow {
  const OpTable* table = nullptr;
  // Its place in the table's list; nothing for an op that is for other nodes alone.
  std::optional<std::size_t> index;
  std::optional<Primitive> primitive;
  Signature signature;
  // All that a client needs to know of it.
  protocol::OpSpec spec;

  bool takes(const Param& param) const { return signature.find(param) != nullptr; }
  OpFlags flags_of(const Arguments& arguments) const { return flags_for ? flags_for(arguments) : flags; }
};

}  // namespace strata::server
