#include "server/dispatch/rows.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/range_check.hpp"
#include "core/runs.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

// A collection is searched as a whole, so it is what a token has or has not, and not its keys.
Reach reach_of(const ParamSpecs& params, Reach without_collection) {
  return std::ranges::count(params, "collection", &ParamSpec::name) != 0 ? Reach::Collection
                                                                         : without_collection;
}

}  // namespace

ParamSpecs joined(ParamSpecs first, const ParamSpecs& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

std::string_view run_of(const Params& params) { return params.optional_text("run_id").value_or(kDefaultRun); }

Primitive require_primitive(std::string_view name) {
  if (const std::optional<Primitive> primitive = primitive_named(name)) return *primitive;
  throw_not_one_of("primitive", name, "kv, json, state, event, trace or vector");
}

Metric metric_of(const Params& params) {
  const std::string_view name = params.optional_text("metric").value_or("cosine");
  const auto* metric = std::ranges::find(kMetricNames, name);
  if (metric == kMetricNames.end()) throw_not_one_of("metric", name, "cosine, l2 or dot");
  return static_cast<Metric>(metric - kMetricNames.begin());
}

PageQuery page_query(const Params& params) {
  return {params.optional_text("prefix").value_or(""), params.optional_text("after"),
          params.integer("limit")};
}

HistoryQuery history_query(const Params& params, VersionType type) {
  return {params.version("before", type), params.integer("limit")};
}

WriteOptions write_options(const Params& params, VersionType type) {
  return {params.version("if_version", type), params.written_type()};
}

SetOptions set_options(const Params& params, VersionType type) {
  return {params.version("if_version", type), params.integer("ttl_ms"), params.written_type()};
}

std::chrono::milliseconds timeout_of(const Call& call) {
  const std::int64_t wait = call.params.integer("wait_ms").value_or(0);
  check_range(wait, "wait_ms", 0, static_cast<std::int64_t>(call.service.settings.max_wait_ms));
  return std::chrono::milliseconds(wait);
}

void throw_not_one_of(std::string_view param, std::string_view given, std::string_view choices) {
  throw Error(reason::bad_param, fmt::format("{} must be {}, not {}", param, choices, in_quotes(given)),
              {{"param", param}});
}

ParamSpecs range_params() {
  return {optional("start", Type::Version, "The lowest Sequence to return."),
          optional("end", Type::Version, "The highest Sequence to return."),
          optional("type", Type::String, "Only entries of this type."),
          optional("limit", Type::Int, "The most entries. By default all."),
          optional("reverse", Type::Bool, "Newest first."),
          kWaitMs};
}

RangeQuery range_query(const Call& call) {
  const Params& params = call.params;
  return {params.version("start", VersionType::Sequence),
          params.version("end", VersionType::Sequence),
          params.optional_text("type"),
          params.integer("limit"),
          params.flag("reverse"),
          call.wait ? call.wait->searched_through : 0};
}

void write_range(const Call& call, const std::vector<Versioned>& entries, Interest interest,
                 absl::FunctionRef<Sequence()> last) {
  const std::chrono::milliseconds timeout = timeout_of(call);
  if (entries.empty() && call.wait && timeout.count() > 0) {
    call.offer_wait({.interest = std::move(interest), .timeout = timeout, .searched_through = last()});
    stay_in_run(call);
  }
  write_array(call.out, entries, write_versioned);
}

void stay_in_run(const Call& call) {
  if (call.params.find(kRunId.name)) call.params.replace(kRunId.name, runs::current_id(call.txn()));
}

void add_rows(Ops& ops, const WriteRows& rows) {
  const auto write = rows.write;
  const Permission needs = needs_write(reach_of(rows.params, Reach::Keys));
  ops.push_back({rows.facade, rows.summary, Scope::Data, kQuickWrite, needs, rows.params, Shape::Nothing,
                 "null", [write](const Call& call) {
                   write(call);
                   call.out.null();
                 }});
  ops.push_back({rows.substrate, rows.summary, Scope::Data, kQuickWrite, needs, rows.params, Shape::Version,
                 "The new Version", [write](const Call& call) { write_version(call.out, write(call)); }});
}

void add_rows(Ops& ops, const GetRows& rows) {
  const auto read = rows.read;
  const Permission needs = needs_read(reach_of(rows.params, Reach::Keys));
  ops.push_back({rows.get, rows.summary, Scope::Data, kQuickRead, needs, rows.params, Shape::Data,
                 "The value, or null if it is missing",
                 [read](const Call& call) { write_data(call.out, read(call)); }, rows.getv, nullptr,
                 rows.reads_at_counter});
  ops.push_back({rows.getv,
                 rows.versioned_summary,
                 Scope::Data,
                 kQuickRead,
                 needs,
                 rows.params,
                 Shape::Versioned,
                 "{value, version, timestamp}, or null if it is missing",
                 [read](const Call& call) { write_versioned(call.out, read(call)); },
                 {},
                 nullptr,
                 rows.reads_at_counter});
  add_twin(ops, rows.substrate);
}

void add_rows(Ops& ops, const BrowseRows& rows) {
  ops.push_back(
      {rows.list, "List keys in UTF-8 byte order, a page at a time.", Scope::Data, kSlowRead,
       needs_read(reach_of(rows.scope, Reach::Prefix)),
       joined({kPrefix, kAfter, kPageLimit, optional("values", Type::Bool, "Return the values too.")},
              rows.scope),
       Shape::Report, "{items: [{key, version, timestamp, value if asked}], next}",
       [read = rows.read_page](const Call& call) {
         write_page(call.out, read(call, page_query(call.params), call.params.flag("values")), write_listed);
       }});
  ops.push_back({rows.history, "Read a key's versions, newest first.", Scope::Data, kSlowRead,
                 needs_read(reach_of(rows.scope, Reach::Keys)),
                 joined({kKey, optional("before", Type::Version, "Only versions older than this."),
                         optional("limit", Type::Int, "The most versions. By default all.")},
                        rows.scope),
                 Shape::VersionedList, "[{value, version, timestamp}]; a deletion has no value",
                 [read = rows.read_history, type = rows.versions](const Call& call) {
                   write_array(call.out,
                               read(call, call.params.text("key"), history_query(call.params, type)),
                               write_versioned);
                 }});
}

void add_twin(Ops& ops, std::string_view name) {
  Op twin = ops.back();
  twin.name = name;
  ops.push_back(std::move(twin));
}

}  // namespace strata::server
