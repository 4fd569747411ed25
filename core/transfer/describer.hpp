// Turns a stored record into one of an export. It owns the names that it gives to schemas. One thread at a
// time, as the transaction is.
#pragma once

#include <map>
#include <set>

#include "core/record/payload.hpp"
#include "core/transfer/contents.hpp"
#include "core/txn/transaction.hpp"

namespace strata::transfer {

class Describer {
 public:
  Describer(Transaction& txn, Schemas wanted, Speller spell) : txn_(txn), wanted_(wanted), spell_(spell) {}

  // Whether an export can do without it.
  bool is_needless(const storage::Record& record);
  // A stream's head is described as its trim, and a document without its value.
  Object describe(const RecordRef& record);
  // NAME or NAME:TYPE.
  std::string name_of_type(const schemas::TypeRef& type);

 private:
  // A deleted schema may still be the written type of values, so it needs a name too.
  struct SchemaName {
    enum class Kind : std::uint8_t { Own, MadeUp, Borrowed };
    std::string text;
    Kind kind = Kind::Own;
  };

  const SchemaName& name_of_schema(TxnId id);
  const std::set<std::string>& schemas_in_use();
  Object describe_schema(const storage::Record& record);
  Object with_type(Object fields, const Payload& payload);
  Object with_data(Object fields, std::string_view member, const storage::Record& record);

  Transaction& txn_;
  Schemas wanted_;
  Speller spell_;
  // Both are filled when first needed.
  std::map<TxnId, SchemaName> schema_names_;
  std::optional<std::set<std::string>> schemas_in_use_;
};

}  // namespace strata::transfer
