// The words in which the families write their rows: parameters and whole rows that several of them share.
#pragma once

#include <absl/functional/function_ref.h>

#include "core/metric.hpp"
#include "core/stream_query.hpp"
#include "server/api/op.hpp"
#include "server/api/results.hpp"

namespace strata::server {

using Type = protocol::ParamType;
using Shape = protocol::ResultShape;
using protocol::ParamSpec;
using protocol::Presence;
using protocol::Role;
using ParamSpecs = std::vector<ParamSpec>;

constexpr ParamSpec required(std::string_view name, Type type, std::string_view summary,
                             Role role = Role::Plain) {
  return {name, type, Presence::Required, summary, role};
}
constexpr ParamSpec optional(std::string_view name, Type type, std::string_view summary,
                             Role role = Role::Plain) {
  return {name, type, Presence::Optional, summary, role};
}
constexpr ParamSpec nullable(std::string_view name, std::string_view summary, Role role = Role::Stored) {
  return {name, Type::Any, Presence::Nullable, summary, role};
}

inline constexpr std::string_view kDefaultStream = "default";
inline constexpr std::string_view kDefaultCollection = "default";

inline constexpr ParamSpec kSchema =
    optional("schema", Type::String, "The type of its data: NAME or NAME:TYPE. It must fit.");
inline constexpr ParamSpec kMetadata =
    optional("metadata", Type::Object, "Data kept beside it. By default {}.", Role::Stored);
inline constexpr ParamSpec kKey = required("key", Type::String, "The key.");
inline constexpr ParamSpec kValue = required("value", Type::Any, "The value to store.", Role::Stored);
inline constexpr ParamSpec kRunId =
    optional("run_id", Type::String, "A run's id or name. By default the run `default`.");
inline constexpr ParamSpec kIfVersion =
    optional("if_version", Type::Version, "Write only if the key is at this version; 0 means missing.");
inline constexpr ParamSpec kTtlMs =
    optional("ttl_ms", Type::Int, "Delete it after this long. Without it, it does not expire.");
inline constexpr ParamSpec kWaitMs =
    optional("wait_ms", Type::Int, "If there is nothing yet, wait this long for something.");
inline constexpr ParamSpec kIdempotencyKey =
    optional("idempotency_key", Type::String,
             "A repeat within 24 hours returns the first result, and writes nothing.");
inline constexpr ParamSpec kTrimBefore = required("before", Type::Version, "The lowest Sequence to keep.");
inline constexpr ParamSpec kPrefix = optional("prefix", Type::String, "Only names that start with this.");
inline constexpr ParamSpec kAfter = optional("after", Type::String, "The `next` of the page before.");
inline constexpr ParamSpec kPageLimit = optional("limit", Type::Int, "The most items. By default 1,000.");

ParamSpecs joined(ParamSpecs first, const ParamSpecs& second);

std::string_view run_of(const Params& params);
Primitive require_primitive(std::string_view name);
Metric metric_of(const Params& params);
PageQuery page_query(const Params& params);
HistoryQuery history_query(const Params& params, VersionType type);
WriteOptions write_options(const Params& params, VersionType type);
SetOptions set_options(const Params& params, VersionType type);
// Its wait_ms; 0 without one.
std::chrono::milliseconds timeout_of(const Call& call);
[[noreturn]] void throw_not_one_of(std::string_view param, std::string_view given, std::string_view choices);

ParamSpecs range_params();
RangeQuery range_query(const Call& call);
// Offers to wait if there are no entries. `last` tells the stream's last Sequence.
void write_range(const Call& call, const std::vector<Versioned>& entries, Interest interest,
                 absl::FunctionRef<Sequence()> last);
// Has later tries of the request name its run by the id, since a deleted run's name can be taken again.
void stay_in_run(const Call& call);

// A facade op is its substrate twin with the result projected, so the two are declared together.
struct WriteRows {
  std::string_view facade;
  std::string_view substrate;
  std::string_view summary;
  ParamSpecs params;
  Version (*write)(const Call&);
};
void add_rows(Ops& ops, const WriteRows& rows);

struct GetRows {
  std::string_view get;
  std::string_view getv;
  std::string_view substrate;
  std::string_view summary;
  std::string_view versioned_summary;
  ParamSpecs params;
  std::optional<Versioned> (*read)(const Call&);
  bool reads_at_counter = false;
};
void add_rows(Ops& ops, const GetRows& rows);

// P.list and P.history.
struct BrowseRows {
  std::string_view list;
  std::string_view history;
  VersionType versions;
  // What picks the key space, beside the run.
  ParamSpecs scope;
  Page<Listed> (*read_page)(const Call&, const PageQuery&, bool values);
  std::vector<Versioned> (*read_history)(const Call&, std::string_view key, const HistoryQuery&);
};
void add_rows(Ops& ops, const BrowseRows& rows);

// The same for a primitive with one key space in a run.
template <auto List, auto History>
BrowseRows browse_rows(std::string_view list, std::string_view history, VersionType versions) {
  return {
      list,
      history,
      versions,
      {},
      [](const Call& call, const PageQuery& query, bool values) { return List(call.txn(), query, values); },
      [](const Call& call, std::string_view key, const HistoryQuery& query) {
        return History(call.txn(), key, query);
      }};
}

// Adds the last row again, under a second name.
void add_twin(Ops& ops, std::string_view name);

}  // namespace strata::server
