#include "client/cli/history.hpp"

#include <fmt/core.h>

#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/history_text.hpp"
#include "client/cli/io/render.hpp"

namespace strata::cli {
namespace {

const protocol::OpSpec& history_op(const Catalog& catalog, const Object& params) {
  const bool has_collection = params.find("collection") != nullptr;
  const Value* given = params.find("primitive");
  const std::string primitive = given != nullptr ? given->as<std::string>()
                                : has_collection ? "vector"
                                                 : "kv";
  const Command* command = catalog.find(primitive + ".history");
  if (command == nullptr) {
    throw UsageError(
        fmt::format("--primitive must be kv, json, state or vector, not {}", in_quotes(primitive)));
  }
  if (has_collection && primitive != "vector") throw UsageError("only a vector has a --collection");
  return *command->op;
}

}  // namespace

int show_log(Session& session, const Invocation& invocation) {
  Invocation history = invocation;
  history.params.erase("primitive");
  const Value versions = session.fetch(history_op(session.catalog(), invocation.params), history);
  print(session.prints_json(invocation.options) ? render_json(versions) + '\n'
                                                : history_table(versions.as<Array>()));
  return kSuccess;
}

int show_diff(Session& session, const Invocation& invocation) {
  Invocation paging = invocation;
  do {
    const Value page = session.fetch(*invocation.command->op, paging);
    std::string text;
    for (const Value& item : member(page, "items").as<Array>()) {
      text += session.prints_json(invocation.options) ? render_json(item) + '\n' : difference_text(item);
    }
    print(text);
    paging.params["after"] = member(page, "next");
  } while (!paging.params["after"].is_null());
  return kSuccess;
}

int show_tree(Session& session, const Invocation& invocation) {
  const Value nodes = session.fetch(*invocation.command->op, invocation);
  print(session.prints_json(invocation.options) ? render_json(nodes) + '\n' : tree_text(nodes.as<Array>()));
  return kSuccess;
}

}  // namespace strata::cli
