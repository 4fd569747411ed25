// A schema in a file, for the commands that take one. Free of state. All of it throws UsageError.
#pragma once

#include "client/cli/command/command.hpp"
#include "core/model/type.hpp"

namespace strata::cli {

inline constexpr protocol::ParamSpec kSchemaFile{
    "schema_file", protocol::ParamType::String, protocol::Presence::Optional,
    "A schema's file. Its extension tells its language; - is standard input."};
inline constexpr protocol::ParamSpec kModelDir{
    "model_dir", protocol::ParamType::String, protocol::Presence::Optional,
    "One more folder to search for what a Baboon model includes and imports."};

// From the parameters `schema_file`, which must be there, `language`, `options` and `model_dir`. A Baboon
// model's other files go into the options, and one of those that does not parse throws `malformed`.
SchemaSource schema_from_file(const Object& params);

// Lets the command for schema.put take its language and source from a file.
void allow_schema_file(Command& put);

}  // namespace strata::cli
