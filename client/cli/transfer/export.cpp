#include <fmt/core.h>
#include <unistd.h>

#include <limits>

#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/render.hpp"
#include "client/cli/transfer/commands.hpp"
#include "client/cli/transfer/output_file.hpp"
#include "client/cli/transfer/pages.hpp"
#include "client/cli/transfer/progress.hpp"
#include "client/cli/transfer/stop_request.hpp"
#include "client/cli/transfer/undo.hpp"
#include "protocol/encoding.hpp"

namespace strata::cli {
namespace {

constexpr protocol::ParamSpec kTargetFile{"file", protocol::ParamType::String, protocol::Presence::Optional,
                                          "Where to write. By default standard output."};

// With its kind first, for those who read it.
std::string line_of(const Object& record) {
  std::string line;
  const auto out = protocol::json().writer(line, std::numeric_limits<std::size_t>::max());
  out->begin_object(record.size());
  for (const bool is_kind : {true, false}) {
    for (const auto& [name, value] : record) {
      if ((name == "kind") == is_kind) out->member(name, value);
    }
  }
  out->end_object();
  return printable(line) + '\n';
}

// Returns the number of records after the run's own.
std::int64_t write_run(Client& client, const std::string& run, OutputFile& file) {
  Undo undo(client);
  Object snapshot = undo.begin(run);
  Progress progress("Exporting", file.descriptor());
  double total = 0;
  for (Pages pages(client, snapshot["txn"], true); progress.is_shown() && pages.advance();)
    total += static_cast<double>(pages.count());

  std::int64_t lines = 0;
  for (Pages pages(client, snapshot["txn"]); pages.advance();) {
    std::string text;
    for (Value& item : pages.items()) {
      auto& record = item.as<Object>();
      if (lines++ == 0) record["format"] = kExportFormat;
      text += line_of(record);
    }
    file.write(text);
    if (total > 0) progress.show(lines - 1, static_cast<double>(lines) / total);
  }
  file.write(line_of({{"kind", "end"}, {"records", lines - 1}}));
  return lines - 1;
}

int run_export(Session& session, const Invocation& invocation) {
  const Value* given = invocation.params.find(kTargetFile.name);
  const std::string path = given != nullptr ? given->as<std::string>() : "-";
  const StopRequest stop;
  OutputFile file(path);
  Client client(session.server());
  const std::int64_t records = write_run(client, session.run().value_or("default"), file);
  file.finish();
  if (file.descriptor() == STDOUT_FILENO) return kSuccess;
  print(session.prints_json(invocation.options) ? render_json(Object{{"records", records}}) + '\n'
                                                : fmt::format("Exported {}.\n", count_of_records(records)));
  return kSuccess;
}

}  // namespace

Command export_command() {
  return {.name = "export",
          .summary = "Write a run's current data as JSON Lines, from one snapshot.",
          .place = Place::OutsideShell,
          .params = {kTargetFile},
          .slots = {{kTargetFile, false}},
          .action = run_export,
          .example = "--run trial trial.jsonl",
          .notes = "The file appears only once it is whole. History and TxnIds are not in it.\n"};
}

}  // namespace strata::cli
