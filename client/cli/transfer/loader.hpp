// One pass over a file, sent to the server in batches. It owns the reader; the Client must outlive it. Main
// thread only. A refusal is thrown as an Error that names the line.
#pragma once

#include "client/cli/transfer/record_reader.hpp"
#include "client/cli/transfer/request_room.hpp"
#include "client/cli/transfer/undo.hpp"

namespace strata::cli {

class Loader {
 public:
  // With `is_adding`, the run keeps its own retention.
  Loader(Client& client, std::string_view path, bool is_adding);

  // Comes first. Schemas belong to the server, so no run or transaction can hold them back. For each that is
  // new, a deletion is added to `lasting`, or to `passing` if the export had it as deleted.
  void put_schemas(Undo& lasting, Undo& passing);
  // Sends the rest. `scope` holds a `txn` or a `run_id`.
  void send_records(const Object& scope, std::string title);
  // Gives an unnamed run this name, and what the file says of its run.
  void name_run(const Value& run_id, const std::string& name);

  const RecordReader& reader() const { return reader_; }
  // The last line that the server has taken.
  std::size_t last_sent() const { return last_sent_; }

 private:
  void put_schema(Line line, Undo& lasting, Undo& passing);
  void add_to_batch(Object record, std::size_t line);
  void flush(const Object& scope);
  // For a record that no request can hold.
  void send_in_pieces(const Object& scope, const Line& line);
  [[noreturn]] void blame(const Error& error, std::size_t line) const;

  Client& client_;
  RequestRoom room_;
  RecordReader reader_;
  bool is_adding_;
  Line run_line_;
  // Read, and not yet in a batch.
  std::optional<Line> ahead_;

  Array batch_;
  std::vector<std::size_t> batch_lines_;
  std::size_t batch_bytes_ = 0;
  // The server's `next` from the batch before.
  Value after_;
  std::size_t last_sent_ = 0;
};

}  // namespace strata::cli
