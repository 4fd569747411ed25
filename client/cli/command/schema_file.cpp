#include "client/cli/command/schema_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "client/cli/command/baboon_files.hpp"
#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/input.hpp"
#include "client/cli/io/values.hpp"
#include "protocol/baboon/options.hpp"

namespace strata::cli {
namespace {

// The same schema is then the same source, wherever it was saved.
std::string text_with_lf(std::string_view path) {
  const std::string saved = text_from_file(path);
  std::string text;
  for (std::size_t at = 0; at < saved.size(); ++at) {
    if (saved.compare(at, 2, "\r\n") != 0) text += saved[at] == '\r' ? '\n' : saved[at];
  }
  return text;
}

Value source_text(std::string_view path) { return text_with_lf(path); }

Value raw_bytes(std::string_view path) { return Bytes{std::string(Input(path, Content::Bytes).read_all())}; }

struct Language {
  std::string_view name;
  // In lower case, beside the name itself.
  std::string_view other_extension;
  Value (*read)(std::string_view path);
};

constexpr auto kLanguages = std::to_array<Language>({
    {"baboon", "baboon", source_text},
    {"c3", "c3typ", source_text},
    {"ctype", "json", value_from_file},
    {"typeschema", "pb", raw_bytes},
});
constexpr std::string_view kLanguageChoices = "baboon, c3, ctype or typeschema";

const Language& language_named(std::string_view name) {
  const auto* found = std::ranges::find(kLanguages, name, &Language::name);
  if (found != kLanguages.end()) return *found;
  throw UsageError(fmt::format("the language must be {}, not {}", kLanguageChoices, in_quotes(name)));
}

const Language& language_of(std::string_view path) {
  const std::string shouted = label_of(path);
  for (const Language& language : kLanguages) {
    for (const std::string_view extension : {language.name, language.other_extension}) {
      if (shouted.ends_with('.' + label_of(extension))) return language;
    }
  }
  throw UsageError(
      fmt::format("the name {} tells no language; give --language {}", in_quotes(path), kLanguageChoices));
}

// Unless the user gave the files. `path` is the model's, and has no folder for standard input.
void add_baboon_files(SchemaSource& schema, const std::filesystem::path& path, const Value* model_dir) {
  ModelPlace place{path.has_parent_path() ? path.parent_path() : "."};
  if (model_dir != nullptr) {
    place.model_dir = model_dir->as<std::string>();
    if (std::error_code unreadable; !std::filesystem::is_directory(*place.model_dir, unreadable))
      throw UsageError(fmt::format("--model-dir {} is no folder", in_quotes(model_dir->as<std::string>())));
  }
  if (schema.language != "baboon" || schema.options.find(protocol::baboon::kFilesOption) != nullptr) return;
  Object files = gather_baboon_files(schema.source.as<std::string>(), place, text_with_lf);
  if (!files.empty()) schema.options[protocol::baboon::kFilesOption] = std::move(files);
}

int put_schema(Session& session, const Invocation& invocation) {
  Invocation put = invocation;
  const bool has_source = put.params.find("source") != nullptr;
  if (put.params.find(kSchemaFile.name) != nullptr) {
    if (has_source) throw UsageError("give the source as an argument or by --schema-file, not both");
    SchemaSource schema = schema_from_file(put.params);
    put.params.erase(kSchemaFile.name);
    put.params.erase(kModelDir.name);
    if (!schema.options.empty()) put.params["options"] = std::move(schema.options);
    put.params["language"] = std::move(schema.language);
    put.params["source"] = std::move(schema.source);
  } else if (put.params.find(kModelDir.name) != nullptr) {
    throw UsageError("--model-dir needs --schema-file");
  } else if (!has_source || put.params.find("language") == nullptr) {
    throw UsageError("give --schema-file FILE, or LANGUAGE and SOURCE. Usage: " + put.command->usage());
  }
  session.call(put);
  return kSuccess;
}

}  // namespace

SchemaSource schema_from_file(const Object& params) {
  const auto& path = params.find(kSchemaFile.name)->as<std::string>();
  const Value* name = params.find("language");
  const Language& language = name != nullptr ? language_named(name->as<std::string>()) : language_of(path);
  const Value* options = params.find("options");
  if (options != nullptr && !options->is<Object>()) {
    throw UsageError(R"(--options must be a JSON object, such as '{"bytes": "hex"}')");
  }
  SchemaSource schema{std::string(language.name), language.read(path),
                      options != nullptr ? options->as<Object>() : Object()};
  add_baboon_files(schema, path, params.find(kModelDir.name));
  return schema;
}

void allow_schema_file(Command& put) {
  put.params.push_back(kSchemaFile);
  put.params.push_back(kModelDir);
  put.path_param = kSchemaFile.name;
  for (Slot& slot : put.slots) slot.is_needed = slot.param.name == "name";
  put.action = put_schema;
  put.example = "shop --schema-file shop.baboon";
}

}  // namespace strata::cli
