// Writes the users' data in a result: checks it against the type that the request names, and spells it in the
// reply's encoding. It takes over a writer's data for as long as it lives. One thread at a time.
#pragma once

#include "core/datum.hpp"
#include "core/schemas.hpp"
#include "protocol/typed/data_codec.hpp"
#include "server/api/op.hpp"

namespace strata::server {

class Presenter final : public DataSink {
 public:
  // What the request says of its data.
  struct Wanted {
    std::optional<schemas::TypeRef> named;
    std::string_view path;
    // The run whose bindings count, if that is not the transaction's.
    std::optional<std::string_view> run;
  };

  Presenter(Transaction& txn, const Encodings& encodings, Wanted wish, ValueWriter& out);
  ~Presenter() override { out_.data_sink = outer_; }
  Presenter(const Presenter&) = delete;
  Presenter& operator=(const Presenter&) = delete;

  void write(const UserData& data) override;
  // Writes a result that was made in a dialect `for_receipt`.
  void write_kept(const Value& result);

 private:
  std::optional<schemas::TypeRef> type_for(const UserData& data, const schemas::WrittenType& written);
  void present(const Value& plain, schemas::WrittenType written, std::string_view path, bool is_named);
  std::string spell(const Value& plain, protocol::Target target, std::string_view notes) const;

  Transaction& txn_;
  const Encodings& encodings_;
  Wanted wish_;
  ValueWriter& out_;
  DataSink* outer_;
};

}  // namespace strata::server
