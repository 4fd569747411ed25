// The groups of rows that every primitive with keys has. Each takes kKey as its key. Free of state.
#pragma once

#include "server/ops/shared_params.hpp"

namespace strata::server {

// A facade op is its substrate twin with the result projected, so the two are declared together.
struct WriteRows {
  std::string_view facade;
  std::string_view substrate;
  std::string_view summary;
  Permission permission = WriteAccess(Resource::Keys);
  ParamList params;
  Version (*write)(const Call&);
};
void add_rows(OpFamily& ops, const WriteRows& rows);

struct GetRows {
  std::string_view get;
  std::string_view getv;
  std::string_view substrate;
  std::string_view summary;
  std::string_view versioned_summary;
  Permission permission = ReadAccess(Resource::Keys);
  ParamList params;
  bool reads_at_counter = false;
  std::optional<Versioned> (*read)(const Call&);
};
void add_rows(OpFamily& ops, const GetRows& rows);

// P.list and P.history.
struct BrowseRows {
  std::string_view list;
  std::string_view history;
  VersionType versions;
  // If set, it picks one of the run's key spaces, which a token then has or lacks as a whole.
  const Param* key_space = nullptr;
  Page<Listed> (*read_page)(const Call&, const PageQuery&, bool values);
  std::vector<Versioned> (*read_history)(const Call&, std::string_view key, const HistoryQuery&);
};
void add_rows(OpFamily& ops, const BrowseRows& rows);

// The same for a primitive with one key space in a run.
template <auto List, auto History>
BrowseRows browse_rows(std::string_view list, std::string_view history, VersionType versions) {
  return {.list = list,
          .history = history,
          .versions = versions,
          .read_page = [](const Call& call, const PageQuery& query,
                          bool values) { return List(call.txn(), query, values); },
          .read_history = [](const Call& call, std::string_view key,
                             const HistoryQuery& query) { return History(call.txn(), key, query); }};
}

}  // namespace strata::server
