// Describes data and its types for an export. It owns the names that it gives to schemas. One thread at a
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
  Describer(Transaction& txn, Schemas wanted, TypedEncoder encode)
      : txn_(txn), wanted_(wanted), encode_(encode) {}

  // As in ExportContext.
  Object with_type(Object fields, const storage::Record& record);
  Object with_data(Object fields, std::string_view member, const storage::Record& record);
  std::string name_of_type(const schemas::TypeRef& type);
  std::optional<ExportContext::SchemaName> name_of_needed_schema(TxnId schema);

 private:
  // A deleted schema may still be the written type of values, so it needs a name too.
  struct SchemaName {
    enum class Kind : std::uint8_t { Own, MadeUp, Borrowed };
    std::string text;
    Kind kind = Kind::Own;
  };

  const SchemaName& name_of_schema(TxnId id);
  const std::set<std::string>& schemas_in_use();

  Transaction& txn_;
  Schemas wanted_;
  TypedEncoder encode_;
  // Both are filled when first needed.
  std::map<TxnId, SchemaName> schema_names_;
  std::optional<std::set<std::string>> schemas_in_use_;
};

}  // namespace strata::transfer
