#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/render.hpp"
#include "client/cli/transfer/commands.hpp"
#include "client/cli/transfer/loader.hpp"
#include "client/cli/transfer/pages.hpp"
#include "client/cli/transfer/progress.hpp"

namespace strata::cli {
namespace {

using protocol::ParamSpec;
using protocol::ParamType;
using protocol::Presence;

constexpr ParamSpec kSourceFile{"file", ParamType::String, Presence::Optional,
                                "What to read. By default standard input."};
constexpr ParamSpec kAdd{"add", ParamType::Bool, Presence::Optional,
                         "Allow a run that has data: replace keys, and append to streams."};
constexpr ParamSpec kInSteps{"in_steps", ParamType::Bool, Presence::Optional,
                             "For a run that exists: check the whole file, then write it in many commits."};

// The other kinds describe a run, and an import loses nothing of them.
bool is_data(const Value& item) {
  constexpr auto kKinds =
      std::to_array<std::string_view>({"kv", "json", "state", "vector", "event", "trace", "trim"});
  return std::ranges::count(kKinds, kind_of(item.as<Object>())) != 0;
}

class Import {
 public:
  Import(Client& client, std::string run, std::string path, bool is_adding)
      : client_(client),
        run_(std::move(run)),
        path_(std::move(path)),
        is_adding_(is_adding && run_exists()),
        loader_(client, path_, is_adding_),
        passing_schemas_(client),
        undo_(client) {}

  // Returns the number of records.
  std::int64_t run(bool in_steps) {
    const bool exists = run_exists();
    if (exists && in_steps && (path_ == kStandardInput || !std::filesystem::is_regular_file(path_)))
      throw UsageError("--in-steps reads its input twice, so name a file");
    loader_.put_schemas(undo_, passing_schemas_);
    if (!exists) {
      into_new_run();
    } else if (in_steps) {
      in_many_commits();
    } else {
      in_one_commit();
    }
    return loader_.reader().records();
  }

 private:
  bool run_exists() { return !client_.call("run.get", {{"run_id", run_}}).is_null(); }

  // A run with no name, which `undo` deletes. Its metadata says what it was, should this process be killed.
  Value stage(std::string_view op, Object params, Undo& undo) {
    params["metadata"] = Object{{"unfinished_import", run_}};
    Value id = member_of(client_.call(op, params), "run_id");
    undo.add("run.delete", "run_id", id);
    return id;
  }

  // Unless the server surely refused the last step, it may have happened, and nothing may be taken back.
  void conclude(const auto& last_step) {
    try {
      last_step();
    } catch (const ConnectionError& error) {
      if (error.outcome_unknown()) undo_.forget();
      throw;
    } catch (const Error& error) {
      if (error.details().find("outcome") != nullptr) undo_.forget();
      throw;
    }
    undo_.forget();
  }

  void require_room(const Value& txn) {
    for (Pages pages(client_, txn); !is_adding_ && pages.advance();) {
      if (std::ranges::none_of(pages.items(), is_data)) continue;
      throw Error(
          reason::already_exists,
          fmt::format("the run {} has data; name a new one with --run, or give --add", in_quotes(run_)),
          {{"run_id", run_}});
    }
  }

  void into_new_run() {
    const Value id = stage("run.create", {}, undo_);
    loader_.send_records({{"run_id", id}}, "Importing");
    conclude([&] { loader_.name_run(id, run_); });
  }

  void in_one_commit() try {
    const Object scope{{"txn", undo_.begin(run_)["txn"]}};
    require_room(*scope.find("txn"));
    loader_.send_records(scope, "Importing");
    conclude([&] { client_.call("txn.commit", scope); });
  } catch (const Error& error) {
    if (!error.is(reason::value_too_large)) throw;
    throw Error(error.code(),
                error.message() + ". A file too large for one commit needs a new run, or --in-steps",
                error.details());
  }

  void in_many_commits() {
    {
      Undo look(client_);
      require_room(look.begin(run_)["txn"]);
    }
    {
      Undo rehearsal(client_);
      loader_.send_records({{"run_id", stage("run.fork", {{"run_id", run_}}, rehearsal)}}, "Checking");
    }
    Loader again(client_, path_, is_adding_);
    again.put_schemas(undo_, passing_schemas_);
    try {
      conclude([&] { again.send_records({{"run_id", run_}}, "Importing"); });
    } catch (const std::exception&) {
      if (again.last_sent() == 0) throw;
      undo_.forget();
      warn("all up to " + again.reader().place_of(again.last_sent()) + " has been written");
      throw;
    }
  }

  Client& client_;
  std::string run_;
  std::string path_;
  bool is_adding_;
  Loader loader_;
  Undo passing_schemas_;
  Undo undo_;
};

int run_import(Session& session, const Invocation& invocation) {
  Object params = invocation.params;
  const Value path = params[kSourceFile.name];
  const std::string run = session.run().value_or("default");
  const StopRequest stop;
  Client client(session.server());
  Import job(client, run, path.is_null() ? std::string(kStandardInput) : path.as<std::string>(),
             params[kAdd.name] == Value(true));
  const std::int64_t records = job.run(params[kInSteps.name] == Value(true));
  print(session.prints_json(invocation.options)
            ? render_json(Object{{"records", records}}) + '\n'
            : printable(fmt::format("Imported {} into {}.", count_of_records(records), in_quotes(run))) +
                  '\n');
  return kSuccess;
}

}  // namespace

Command import_command() {
  return {.name = "import",
          .summary = "Read JSON Lines into a run: all of them, or none.",
          .place = Place::OutsideShell,
          .params = {kSourceFile, kAdd, kInSteps},
          .slots = {{kSourceFile, false}},
          .action = run_import,
          .example = "--run copy trial.jsonl",
          .notes = R"(It takes what 'strata export' writes, and lines such as {"key": "a", "value": 1}.
A run that does not exist is made, at any size. One that exists takes the file as one commit.
)"};
}

}  // namespace strata::cli
