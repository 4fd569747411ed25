// The schema languages, each of which compiles to the one type model. Free of state.
#pragma once

#include <memory>

#include "core/model/type.hpp"

namespace strata::protocol {

// `type` is written in the schema's language, and becomes the root. If it is empty the root is the schema's
// only or marked type, or else the language's default, or null.
//
// Throws Error: `malformed` with `line` and `column` (or `path`, or `offset`) for a bad source, `bad_param`
// for a source of the wrong type, a bad option or an unknown language, and NotFound `schema` for a bad
// `type`.
std::shared_ptr<const Schema> compile_schema(const SchemaSource& source, std::string_view type);

// The same source in another language. Throws `bad_param` unless both are ctype or typeschema, or are the
// same.
Value convert_schema(const SchemaSource& source, std::string_view language);

// What compile_schema() calls, with the schema's language and options filled in. They throw as it does.
void compile_ctype(const Value& source, std::string_view type, Schema& into);
void compile_typeschema(const Value& source, std::string_view type, Schema& into);
void compile_baboon(const Value& source, std::string_view type, Schema& into);
void compile_c3(const Value& source, std::string_view type, Schema& into);

// And what convert_schema() calls. The type is from one of these two languages.
Value to_ctype(const Type& type);
Value to_typeschema(const Type& type);

}  // namespace strata::protocol
