#include "protocol/schema/language.hpp"

#include <algorithm>
#include <array>

#include "core/model/error.hpp"

namespace strata::protocol {
namespace {

struct Language {
  std::string_view name;
  void (*compile)(const Value& source, std::string_view type, Schema& into);
  // Set for those that can be written from one another.
  Value (*encode)(const Type& type);
};

constexpr std::array<Language, 4> kLanguages{{{"ctype", compile_ctype, to_ctype},
                                              {"typeschema", compile_typeschema, to_typeschema},
                                              {"baboon", compile_baboon, nullptr},
                                              {"c3", compile_c3, nullptr}}};

const Language& language_named(std::string_view name) {
  const auto* found = std::ranges::find(kLanguages, name, &Language::name);
  if (found != kLanguages.end()) return *found;
  throw Error(reason::bad_param, "language must be ctype, typeschema, baboon or c3, not " + in_quotes(name),
              {{"param", "language"}});
}

}  // namespace

std::shared_ptr<const Schema> compile_schema(const SchemaSource& source, std::string_view type) {
  auto schema = std::make_shared<Schema>();
  schema->language = source.language;
  schema->options = source.options;
  language_named(source.language).compile(source.source, type, *schema);
  return schema;
}

Value convert_schema(const SchemaSource& source, std::string_view language) {
  const Language& to = language_named(language);
  if (source.language == language) return source.source;
  if (!to.encode || !language_named(source.language).encode) {
    throw Error(reason::bad_param,
                "only ctype and typeschema convert to one another, and this schema is in " + source.language,
                {{"param", "language"}});
  }
  return to.encode(*compile_schema(source, "")->root);
}

}  // namespace strata::protocol
