// Writes the users' data in a result: checks it against the type that the request names, and encodes it in
// the reply's encoding. It takes over a writer's data for as long as it lives. One thread at a time.
#pragma once

#include "core/datum.hpp"
#include "core/schemas.hpp"
#include "protocol/typed/data_codec.hpp"
#include "server/api/call.hpp"

namespace strata::server {

class DataEncoder final : public DataSink {
 public:
  // What the request says of its data.
  struct Options {
    std::optional<schemas::TypeRef> named;
    std::string_view path;
    // The run whose bindings count, if that is not the transaction's.
    std::optional<std::string_view> run;
  };

  DataEncoder(Transaction& txn, const Encodings& encodings, Options options, ValueWriter& out);
  ~DataEncoder() override { out_.data_sink = outer_; }
  DataEncoder(const DataEncoder&) = delete;
  DataEncoder& operator=(const DataEncoder&) = delete;

  void write(const UserData& data) override;
  // Writes a result that was made `for_receipt`.
  void write_kept(const Value& result);

 private:
  std::optional<schemas::TypeRef> type_for(const UserData& data, const schemas::WrittenType& written);
  void write_typed(const Value& plain, schemas::WrittenType written, std::string_view path, bool is_named);
  std::string encode(const Value& plain, protocol::Target target, std::string_view notes) const;

  Transaction& txn_;
  const Encodings& encodings_;
  Options options_;
  ValueWriter& out_;
  DataSink* outer_;
};

}  // namespace strata::server
