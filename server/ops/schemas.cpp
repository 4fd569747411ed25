#include "core/schemas.hpp"

#include "protocol/schema/language.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"

namespace strata::server {
namespace {

const Required<ParamType::String> kSchemaName{"name", "The schema's name."};
const Required<ParamType::String> kBoundPrefix{"prefix", "Of keys, or of streams' names. It may be empty."};
const Required<ParamType::String> kLanguage{"language", "ctype, typeschema, baboon or c3."};
const Required<ParamType::Any> kSource{"source", "An Object for ctype, Bytes for typeschema, and else text."};
const Optional<ParamType::Object> kOptions{"options", "For baboon: `bytes`, `wrap_branches` and `files`."};
const Optional<ParamType::String> kToLanguage{"language", "Convert between ctype and typeschema."};
const Required<ParamType::String> kBoundType{"schema", "NAME or NAME:TYPE."};

void put(const Call& call) {
  schemas::put(call.txn(), call.params[kSchemaName],
               {std::string(call.params[kLanguage]), std::move(call.params[kSource]),
                call.params.value_or(kOptions, Object()).as<Object>()});
  call.out.null();
}

void get_schema(const Call& call) {
  const std::optional<SchemaSource> found = schemas::get(call.txn(), call.params[kSchemaName]);
  if (!found) return call.out.null();
  const std::string_view language = call.params[kToLanguage].value_or(found->language);
  call.out.value(Object{{"name", call.params[kSchemaName]},
                        {"language", language},
                        {"source", protocol::convert_schema(*found, language)},
                        {"options", found->options}});
}

void list_schemas(const Call& call) {
  write_array(call.out, schemas::list(call.txn()),
              [](ValueWriter& out, const std::string& name) { out.string(name); });
}

void erase_schema(const Call& call) {
  call.out.integer(schemas::erase(call.txn(), call.params[kSchemaName]) ? 1 : 0);
}

void bind(const Call& call) {
  schemas::bind(call.txn(), require_primitive(call.params[kPrimitive]), call.params[kBoundPrefix],
                call.params[kBoundType]);
  call.out.null();
}

void unbind(const Call& call) {
  schemas::unbind(call.txn(), require_primitive(call.params[kPrimitive]), call.params[kBoundPrefix]);
  call.out.null();
}

}  // namespace

OpFamily schema_ops() {
  OpFamily ops;
  ops.add({.name = "schema.put",
           .summary = "Store a schema under a new name, for all runs.",
           .scope = Scope::Catalogue,
           .flags = kSlowWrite,
           .permission = AdminAccess(Resource::Server),
           .routing = {.target = RouteTarget::AllSchemas},
           .params = {kSchemaName, kLanguage, kSource, kOptions},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = put});
  ops.add({.name = "schema.get",
           .summary = "Read a schema.",
           .scope = Scope::Catalogue,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::NoKeys),
           .params = {kSchemaName, kToLanguage},
           .shape = ResultShape::Plain,
           .result = "{name, language, source, options}, or null",
           .handler = get_schema});
  ops.add({.name = "schema.list",
           .summary = "List the schemas.",
           .scope = Scope::Catalogue,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Server),
           .shape = ResultShape::Plain,
           .result = "Their names",
           .handler = list_schemas});
  ops.add({.name = "schema.del",
           .summary = "Delete a schema that is not bound. Values keep their written types.",
           .scope = Scope::Catalogue,
           .flags = kSlowWrite,
           .permission = AdminAccess(Resource::Server),
           .routing = {.target = RouteTarget::AllSchemas, .deletes_schema = true},
           .params = {kSchemaName},
           .shape = ResultShape::Plain,
           .result = "1 if it existed, else 0",
           .handler = erase_schema});
  ops.add({.name = "schema.bind",
           .summary = "Hold every later write under a prefix to a type. The longest prefix wins.",
           .scope = Scope::Run,
           .flags = kQuickWrite,
           .permission = AdminAccess(Resource::Binding, kBoundPrefix),
           .params = {kPrimitive, kBoundPrefix, kBoundType},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = bind});
  ops.add({.name = "schema.unbind",
           .summary = "Remove a prefix's binding.",
           .scope = Scope::Run,
           .flags = kQuickWrite,
           .permission = AdminAccess(Resource::Binding, kBoundPrefix),
           .params = {kPrimitive, kBoundPrefix},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = unbind});
  return ops;
}

}  // namespace strata::server
