#include "client/cli/command/cluster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/history_text.hpp"
#include "client/cli/io/render.hpp"
#include "core/model/printable.hpp"

namespace strata::cli {
namespace {

using NodeRow = std::array<std::string, 5>;

std::string cell_of(const Value& row, std::string_view name) {
  const Value& cell = member(row, name);
  return cell.is<std::string>() ? printable(cell.as<std::string>()) : render_json(cell);
}

std::string cluster_text(const Value& cluster) {
  std::vector<NodeRow> rows{{"SHARD", "NODE", "ROLE", "VERSION", "LAG"}};
  for (const Value& node : member(cluster, "nodes").as<Array>()) {
    rows.push_back({cell_of(node, "shard"), cell_of(node, "address"), cell_of(node, "role"),
                    cell_of(node, "version"), cell_of(node, "lag")});
  }
  for (const Value& shard : member(cluster, "shards").as<Array>()) {
    const std::string name = cell_of(shard, "name");
    const auto is_of_it = [&](const NodeRow& row) { return row.front() == name; };
    if (std::none_of(rows.begin() + 1, rows.end(), is_of_it)) rows.push_back({name, "(none)", "-", "-", "-"});
  }
  std::array<std::size_t, std::tuple_size_v<NodeRow>> widths{};
  for (const NodeRow& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const NodeRow& row : rows) {
    for (std::size_t i = 0; i + 1 < row.size(); ++i) text += fmt::format("{:<{}}  ", row[i], widths[i]);
    text += row.back() + '\n';
  }
  if (!member(cluster, "run_shard").is_null())
    text += "The run is on shard " + cell_of(cluster, "run_shard") + ".\n";
  return text;
}

}  // namespace

int show_cluster(Session& session, const Invocation& invocation) {
  const Value cluster = session.fetch(*invocation.command->op, invocation);
  print(session.prints_json(invocation.options) ? render_json(cluster) + '\n' : cluster_text(cluster));
  return kSuccess;
}

int back_up(Session& session, const Invocation& invocation) {
  const protocol::OpSpec& op = *invocation.command->op;
  const Value made = session.fetch(op, invocation);
  print((session.prints_json(invocation.options) ? render_json(made) : render(op, made)) + '\n');
  const Value* left_out = made.find("shards_left_out");
  if (left_out == nullptr || left_out->as<Array>().empty()) return kSuccess;
  std::string names;
  for (const Value& name : left_out->as<Array>())
    names += (names.empty() ? "" : ", ") + printable(name.as<std::string>());
  warn(fmt::format("this backup has only shard {}, and leaves out {}; back up one node of each shard",
                   cell_of(made, "shard"), names));
  return kSuccess;
}

}  // namespace strata::cli
