// Named schemas, which belong to the whole database, and bindings, which hold a run's keys to their types. A
// type is named as NAME or NAME:TYPE. All of this needs DatabaseOptions::compile_schema.
//
// The database owns the schemas. Each function is called on the thread that is running its transaction.
#pragma once

#include "core/model/type.hpp"
#include "core/primitive.hpp"
#include "core/session.hpp"

namespace strata::schemas {

// These two are for Session::write. Putting the same source again changes nothing.
void put(Transaction& txn, std::string_view name, const SchemaSource& source);
// Whether it existed. Values that were written with it keep their types.
bool erase(Transaction& txn, std::string_view name);
// Throws `schema_in_use` if erase() would.
void require_unbound(Transaction& txn, std::string_view name);
std::optional<SchemaSource> get(Transaction& txn, std::string_view name);
std::vector<std::string> list(Transaction& txn);

// Every later write under the prefix must fit; the longest prefix wins. An event's key is its stream, and a
// trace's is empty. What must fit is the value, the whole document, the payload or the metadata.
void bind(Transaction& txn, Primitive primitive, std::string_view prefix, std::string_view type);
void unbind(Transaction& txn, Primitive primitive, std::string_view prefix);

// A type in a way that stays good, whatever becomes of its schema's name.
struct TypeRef {
  // The commit that put the schema.
  TxnId schema = 0;
  std::string expression;
};

// Throws NotFound.
TypeRef find_type(Transaction& txn, std::string_view type);
// Its root is the type.
std::shared_ptr<const Schema> compiled(Transaction& txn, const TypeRef& type);
// In the transaction's run, or else in `run`.
std::optional<TypeRef> binding_for(Transaction& txn, Primitive primitive, std::string_view key,
                                   std::optional<std::string_view> run = {});
// The type of what a path leads to in a document; null unless that is certain.
const Type* type_at(const Type& document, std::string_view path);

// While this lives, what the transaction stores must fit this type as well as any binding.
class Requirement {
 public:
  Requirement(Transaction& txn, const Type& type);
  ~Requirement();
  Requirement(const Requirement&) = delete;
  Requirement& operator=(const Requirement&) = delete;

 private:
  Transaction& txn_;
};

// What a record keeps beside its plain view, as the `written_type` of a write's options and of UserData.
struct WrittenType {
  // Whose notes these are. Empty for an encoding without types.
  std::string_view encoding;
  std::optional<TypeRef> type;
  std::string_view notes;

  // Points into `bytes`, which may be empty.
  static WrittenType from(std::string_view bytes);
  std::string bytes() const;
};

}  // namespace strata::schemas
