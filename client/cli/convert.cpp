#include "client/cli/convert.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "client/cli/command/schema_file.hpp"
#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/input.hpp"
#include "protocol/encoding.hpp"
#include "protocol/schema/language.hpp"
#include "protocol/typed/convert.hpp"

namespace strata::cli {
namespace {

using protocol::Encoding;
using protocol::ParamSpec;
using protocol::ParamType;
using protocol::Presence;

constexpr ParamSpec kFile{"file", ParamType::String, Presence::Optional,
                          "The value's file. By default standard input."};
constexpr ParamSpec kFrom{"from", ParamType::String, Presence::Required, "The value's encoding."};
constexpr ParamSpec kTo{"to", ParamType::String, Presence::Required, "The encoding to print it in."};
constexpr ParamSpec kType{"type", ParamType::String, Presence::Optional,
                          "The value's type in the schema, such as User or [Dog]."};
constexpr ParamSpec kLanguage{"language", ParamType::String, Presence::Optional,
                              "The schema's: baboon, c3, ctype or typeschema."};
constexpr ParamSpec kOptions{"options", ParamType::Object, Presence::Optional,
                             "The schema's, as for schema.put."};

std::string_view text_of(const Object& params, const ParamSpec& param, std::string_view otherwise = {}) {
  const Value* given = params.find(param.name);
  return given != nullptr ? std::string_view(given->as<std::string>()) : otherwise;
}

const Encoding& encoding_of(const Object& params, const ParamSpec& param) {
  const std::string_view name = text_of(params, param);
  if (const Encoding* encoding = protocol::encoding_named(name)) return *encoding;
  std::string names;
  for (const Encoding* each : protocol::all_encodings())
    names.append(names.empty() ? "" : ", ").append(each->name());
  throw UsageError(fmt::format("{} {}; the encodings are {}", flag_of(param.name),
                               name.empty() ? "is missing" : "cannot be " + in_quotes(name), names));
}

// Null if none is given.
std::shared_ptr<const Schema> schema_of(const Object& params) {
  if (params.find(kSchemaFile.name) == nullptr) {
    for (const ParamSpec& param : {kType, kLanguage, kOptions, kModelDir}) {
      if (params.find(param.name) != nullptr) throw UsageError(flag_of(param.name) + " needs --schema-file");
    }
    return nullptr;
  }
  auto schema = protocol::compile_schema(schema_from_file(params), text_of(params, kType));
  if (schema->root == nullptr)
    throw UsageError("the schema has no one main type; name the value's with --type");
  return schema;
}

int convert(Session& session, const Invocation& invocation) {
  const Object& params = invocation.params;
  const Encoding& from = encoding_of(params, kFrom);
  const Encoding& to = encoding_of(params, kTo);
  const std::string_view path = text_of(params, kFile, kStandardInput);
  if (path == kStandardInput && text_of(params, kSchemaFile) == kStandardInput) {
    throw UsageError("the value and the schema cannot both come from standard input");
  }
  const bool is_on_terminal = ::isatty(STDOUT_FILENO) != 0;
  if (is_on_terminal && !to.is_text()) {
    throw UsageError(fmt::format("{} is binary; send it to a file or a pipe", to.name()));
  }
  std::string_view blamed = text_of(params, kSchemaFile);
  try {
    const std::shared_ptr<const Schema> schema = schema_of(params);
    blamed = path;
    Input input(path, from.is_text() ? Content::Text : Content::Bytes);
    const std::string converted = protocol::convert(input.read_all(), from, to, schema.get());
    // Anywhere else the bytes must stay canonical.
    print(is_on_terminal ? printable(converted) : converted);
  } catch (const Error& error) {
    return report(error, session.prints_json(invocation.options),
                  blamed == kStandardInput ? "" : fmt::format("{}: ", blamed));
  }
  if (to.is_text()) print("\n");
  return kSuccess;
}

}  // namespace

Command convert_command() {
  return {.name = "convert",
          .summary = "Convert one value between two encodings, with no server.",
          .place = Place::OutsideShell,
          .params = {kFile, kFrom, kTo, kSchemaFile, kType, kLanguage, kOptions, kModelDir},
          .slots = {{kFile, false}},
          .action = convert,
          .example = "user.json --from baboon --to cvalue --schema-file shop.baboon --type User",
          .notes = "The encodings are json, msgpack, fvj1, cvalue, baboon and c3.\n",
          .path_param = kFile.name};
}

}  // namespace strata::cli
