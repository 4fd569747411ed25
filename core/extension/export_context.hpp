// What a table's export function works with. It offers its records in key order, from from() on, until the
// page is full. It lasts for one page, on one thread. docs/guides/export.md lists the records.
#pragma once

#include <absl/functional/function_ref.h>

#include <optional>
#include <string>

#include "core/record/tables.hpp"
#include "core/schemas.hpp"

namespace strata {

class ExportContext {
 public:
  // Gives a record's fields. It is not called where records are only counted.
  using Describe = absl::FunctionRef<Object()>;

  struct SchemaName {
    std::string_view text;
    // Then the name is made up.
    bool is_deleted = false;
  };

  virtual ~ExportContext() = default;

  virtual Transaction& txn() = 0;
  // The lowest key of this table that earlier pages lack.
  virtual const std::string& from() const = 0;
  virtual bool is_full() const = 0;

  // Adds a record of about so many bytes, unless its key is below from(). Returns false once the page is
  // full. The data of `value`, if there is one, becomes the member "value" without being decoded.
  virtual bool offer(std::string_view key, std::size_t bytes, Describe describe, const RecordRef& value) = 0;
  bool offer_record(const RecordRef& record, Describe describe) {
    return offer(record->key(), record->payload().size(), describe, {});
  }

  // Adds the members that give the record's written type.
  virtual Object with_type(Object fields, const storage::Record& record) = 0;
  // Adds those, its expiry, and its data as `member`.
  virtual Object with_data(Object fields, std::string_view member, const storage::Record& record) = 0;

  // NAME or NAME:TYPE.
  virtual std::string name_of_type(const schemas::TypeRef& type) = 0;
  // Nothing if the export can do without the schema.
  virtual std::optional<SchemaName> name_of_needed_schema(TxnId schema) = 0;
};

}  // namespace strata
