#include "server/ops/row_patterns.hpp"

namespace strata::server {
namespace {

const Optional<ParamType::Bool> kWithValues{"values", "Return the values too."};
const Optional<ParamType::Version> kOlderThan{"before", "Only versions older than this."};
const Optional<ParamType::Int> kHistoryLimit{"limit", "The most versions. By default all."};

}  // namespace

void add_rows(OpFamily& ops, const WriteRows& rows) {
  const auto write = rows.write;
  OpRow row{.name = rows.facade,
            .summary = rows.summary,
            .flags = kQuickWrite,
            .permission = rows.permission,
            .params = rows.params,
            .keys = {kKey},
            .shape = ResultShape::Nothing,
            .result = "null",
            .handler = [write](const Call& call) {
              write(call);
              call.out.null();
            }};
  ops.add(row);
  row.name = rows.substrate;
  row.shape = ResultShape::Version;
  row.result = "The new Version";
  row.handler = [write](const Call& call) { write_version(call.out, write(call)); };
  ops.add(row);
}

void add_rows(OpFamily& ops, const GetRows& rows) {
  const auto read = rows.read;
  OpRow row{.name = rows.get,
            .summary = rows.summary,
            .flags = kQuickRead,
            .permission = rows.permission,
            .params = rows.params,
            .keys = {kKey},
            .reads_at_counter = rows.reads_at_counter,
            .shape = ResultShape::Data,
            .result = "The value, or null if it is missing",
            .versioned_twin = rows.getv,
            .handler = [read](const Call& call) { write_data(call.out, read(call)); }};
  ops.add(row);
  row.name = rows.getv;
  row.alias = rows.substrate;
  row.summary = rows.versioned_summary;
  row.shape = ResultShape::Versioned;
  row.result = "{value, version, timestamp}, or null if it is missing";
  row.versioned_twin = {};
  row.handler = [read](const Call& call) { write_versioned(call.out, read(call)); };
  ops.add(row);
}

void add_rows(OpFamily& ops, const BrowseRows& rows) {
  const Param* space = rows.key_space;
  const ParamList space_params = space ? ParamList{*space} : ParamList{};
  const auto list = [read = rows.read_page](const Call& call) {
    write_page(call.out, read(call, page_query(call.params), call.params[kWithValues]), write_listed);
  };
  const auto history = [read = rows.read_history, type = rows.versions](const Call& call) {
    const HistoryQuery query{call.params.version(kOlderThan, type), call.params[kHistoryLimit]};
    write_array(call.out, read(call, call.params[kKey], query), write_versioned);
  };
  ops.add({.name = rows.list,
           .summary = "List keys in UTF-8 byte order, a page at a time.",
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Named, space ? *space : kPrefix),
           .params = joined({kPrefix, kAfter, kPageLimit, kWithValues}, space_params),
           .shape = ResultShape::Report,
           .result = "{items: [{key, version, timestamp, value if asked}], next}",
           .handler = list});
  ops.add({.name = rows.history,
           .summary = "Read a key's versions, newest first.",
           .flags = kSlowRead,
           .permission = space ? ReadAccess(Resource::Named, *space) : ReadAccess(Resource::Keys),
           .params = joined({kKey, kOlderThan, kHistoryLimit}, space_params),
           .keys = {kKey},
           .shape = ResultShape::VersionedList,
           .result = "[{value, version, timestamp}]; a deletion has no value",
           .handler = history});
}

}  // namespace strata::server
