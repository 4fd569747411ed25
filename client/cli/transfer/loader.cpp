#include "client/cli/transfer/loader.hpp"

#include <utility>

#include "client/cli/io/console.hpp"
#include "client/cli/transfer/progress.hpp"
#include "client/cli/transfer/stop_request.hpp"
#include "protocol/encoding.hpp"

namespace strata::cli {

Loader::Loader(Client& client, std::string_view path, bool is_adding)
    : client_(client), room_(client), reader_(path, room_.longest_line()), is_adding_(is_adding) {}

void Loader::put_schemas(Undo& lasting, Undo& passing) {
  while ((ahead_ = reader_.next())) {
    if (kind_of(ahead_->record) == "run") {
      run_line_ = std::move(*ahead_);
    } else if (kind_of(ahead_->record) == "schema") {
      put_schema(std::move(*ahead_), lasting, passing);
    } else {
      return;
    }
  }
}

void Loader::put_schema(Line line, Undo& lasting, Undo& passing) try {
  Object& fields = line.record;
  Undo& undo = fields["deleted"] == Value(true) ? passing : lasting;
  fields.erase("deleted");
  fields.erase("kind");
  const Value* name = fields.find("name");
  const Value existing = name != nullptr ? client_.call("schema.get", {{"name", *name}}) : Value();
  if (fields["options"].is_null()) fields["options"] = Object();
  // Putting it again would change nothing, and would take an admin.
  if (existing == Value(fields)) return;
  client_.call("schema.put", fields);
  if (existing.is_null()) undo.add("schema.del", "name", fields["name"]);
} catch (const Error& error) {
  blame(error, line.number);
}

void Loader::send_records(const Object& scope, std::string title) {
  Progress progress(std::move(title), reader_.descriptor());
  try {
    for (; ahead_; ahead_ = reader_.next()) {
      const std::string_view kind = kind_of(ahead_->record);
      if (kind == "schema") reader_.refuse(ahead_->number, "schemas must come before all other records");
      if (kind == "retention" && is_adding_) continue;
      const bool fits = room_.fits(*ahead_);
      if (!fits || batch_bytes_ + ahead_->bytes > room_.batch_bytes()) {
        flush(scope);
        progress.show(reader_.records(), reader_.share_read());
      }
      if (fits) {
        add_to_batch(std::move(ahead_->record), ahead_->number);
        batch_bytes_ += ahead_->bytes;
      } else {
        send_in_pieces(scope, *ahead_);
      }
    }
  } catch (const UsageError&) {
    // An earlier line may be bad too, and the first is the one to name.
    flush(scope);
    throw;
  }
  flush(scope);
  progress.show(reader_.records(), 1.0);
  StopRequest::check();
}

void Loader::add_to_batch(Object record, std::size_t line) {
  batch_.emplace_back(std::move(record));
  batch_lines_.push_back(line);
}

void Loader::send_in_pieces(const Object& scope, const Line& line) {
  // Only an open transaction can hold the pieces.
  Undo undo(client_);
  const Value* run = scope.find("run_id");
  const Object txn = run != nullptr ? Object{{"txn", undo.begin(run->as<std::string>())["txn"]}} : scope;
  try {
    for (const auto& [member, value] : line.record) {
      const std::string packed = protocol::msgpack().encode(value);
      for (std::size_t offset = 0; offset < packed.size(); offset += room_.piece_bytes()) {
        StopRequest::check();
        Object params = txn;
        params["records"] = Array{Value(Object{{"kind", "piece"},
                                               {"member", member},
                                               {"offset", offset},
                                               {"data", Bytes{packed.substr(offset, room_.piece_bytes())}}})};
        client_.call("run.import", params);
      }
    }
  } catch (const Error& error) {
    blame(error, line.number);
  }
  const std::size_t committed = last_sent_;
  add_to_batch({{"kind", "joined"}}, line.number);
  flush(txn);
  if (run == nullptr) return;
  last_sent_ = committed;
  client_.call("txn.commit", txn);
  undo.forget();
  last_sent_ = line.number;
}

void Loader::flush(const Object& scope) {
  if (batch_.empty()) return;
  Object params = scope;
  params["records"] = std::exchange(batch_, {});
  params["after"] = after_;
  try {
    after_ = member_of(client_.call("run.import", params), "next");
  } catch (const Error& error) {
    const Value* index = error.details().find("index");
    if (index != nullptr) blame(error, batch_lines_.at(index->as<std::int64_t>()));
    // A line that is too large for a batch goes alone.
    if (error.is(reason::request_too_large)) blame(error, batch_lines_.front());
    throw;
  }
  last_sent_ = batch_lines_.back();
  batch_lines_.clear();
  batch_bytes_ = 0;
}

void Loader::name_run(const Value& run_id, const std::string& name) try {
  Object record = run_line_.record;
  record["kind"] = "run";
  record["name"] = name;
  client_.call("run.import", {{"run_id", run_id}, {"records", Array{Value(std::move(record))}}});
} catch (Error& error) {
  error.details().erase("index");
  // The name is not the file's.
  const Value* param = error.details().find("param");
  if (error.is(reason::already_exists) || (param != nullptr && *param == Value("name"))) throw;
  blame(error, run_line_.number);
}

void Loader::blame(const Error& error, std::size_t line) const {
  Object details = error.details();
  details.erase("index");
  details["line"] = line;
  throw Error(error.code(), reader_.place_of(line) + ": " + error.message(), std::move(details));
}

}  // namespace strata::cli
