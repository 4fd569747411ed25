#include "core/schemas.hpp"

#include "protocol/schema/language.hpp"
#include "server/dispatch/rows.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kSchemaName = required("name", Type::String, "The schema's name.");
constexpr ParamSpec kPrimitive =
    required("primitive", Type::String, "kv, json, state, event, trace or vector.");
constexpr ParamSpec kBoundPrefix =
    required("prefix", Type::String, "Of keys, or of streams' names. It may be empty.");

void put(const Call& call) {
  schemas::put(call.txn(), call.params.text("name"),
               {std::string(call.params.text("language")), std::move(call.params.value("source")),
                call.params.value_or("options", Object()).as<Object>()});
  call.out.null();
}

void get_schema(const Call& call) {
  const std::optional<SchemaSource> found = schemas::get(call.txn(), call.params.text("name"));
  if (!found) return call.out.null();
  const std::string_view language = call.params.optional_text("language").value_or(found->language);
  call.out.value(Object{{"name", call.params.text("name")},
                        {"language", language},
                        {"source", protocol::convert_schema(*found, language)},
                        {"options", found->options}});
}

void list_schemas(const Call& call) {
  write_array(call.out, schemas::list(call.txn()),
              [](ValueWriter& out, const std::string& name) { out.string(name); });
}

void erase_schema(const Call& call) {
  call.out.integer(schemas::erase(call.txn(), call.params.text("name")) ? 1 : 0);
}

void bind(const Call& call) {
  schemas::bind(call.txn(), require_primitive(call.params.text("primitive")), call.params.text("prefix"),
                call.params.text("schema"));
  call.out.null();
}

void unbind(const Call& call) {
  schemas::unbind(call.txn(), require_primitive(call.params.text("primitive")), call.params.text("prefix"));
  call.out.null();
}

}  // namespace

Ops schema_ops() {
  Ops ops;
  ops.push_back({"schema.put",
                 "Store a schema under a new name, for all runs.",
                 Scope::Catalogue,
                 kSlowWrite,
                 needs_admin(Reach::Server),
                 {kSchemaName, required("language", Type::String, "ctype, typeschema, baboon or c3."),
                  required("source", Type::Any, "An Object for ctype, Bytes for typeschema, and else text."),
                  optional("options", Type::Object, "For baboon: `bytes`, `wrap_branches` and `files`.")},
                 Shape::Nothing,
                 "null",
                 put});
  ops.push_back({"schema.get",
                 "Read a schema.",
                 Scope::Catalogue,
                 kSlowRead,
                 needs_read(Reach::NoKeys),
                 {kSchemaName, optional("language", Type::String, "Convert between ctype and typeschema.")},
                 Shape::Plain,
                 "{name, language, source, options}, or null",
                 get_schema});
  ops.push_back({"schema.list",
                 "List the schemas.",
                 Scope::Catalogue,
                 kSlowRead,
                 needs_read(Reach::Server),
                 {},
                 Shape::Plain,
                 "Their names",
                 list_schemas});
  ops.push_back({"schema.del",
                 "Delete a schema that is not bound. Values keep their written types.",
                 Scope::Catalogue,
                 kSlowWrite,
                 needs_admin(Reach::Server),
                 {kSchemaName},
                 Shape::Plain,
                 "1 if it existed, else 0",
                 erase_schema});
  ops.push_back({"schema.bind",
                 "Hold every later write under a prefix to a type. The longest prefix wins.",
                 Scope::Run,
                 kQuickWrite,
                 needs_admin(Reach::Binding),
                 {kPrimitive, kBoundPrefix, required("schema", Type::String, "NAME or NAME:TYPE.")},
                 Shape::Nothing,
                 "null",
                 bind});
  ops.push_back({"schema.unbind",
                 "Remove a prefix's binding.",
                 Scope::Run,
                 kQuickWrite,
                 needs_admin(Reach::Binding),
                 {kPrimitive, kBoundPrefix},
                 Shape::Nothing,
                 "null",
                 unbind});
  return ops;
}

}  // namespace strata::server
