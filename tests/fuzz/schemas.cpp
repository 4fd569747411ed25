// The schema languages. An input is a language, a type and a source. In Baboon, form feeds part the source
// from its other files, which are named 1, 2 and so on.
#include <algorithm>

#include "core/model/type_checker.hpp"
#include "core/model/utf8.hpp"
#include "protocol/encoding.hpp"
#include "protocol/schema/language.hpp"
#include "tests/fuzz/round_trips.hpp"
#include "tests/fuzz/samples.hpp"

namespace strata::fuzz {
namespace {

using namespace protocol;

// A value that fits, or nearly: `room` bounds its parts, since a type may have no finite value.
Value example_of(const Type& type, int& room) {
  if (--room < 0) return {};
  const auto example = [&room](const Type* part) { return example_of(*part, room); };
  switch (type.kind) {
    case TypeKind::Any:
    case TypeKind::Int: return 1;
    case TypeKind::Bool: return true;
    case TypeKind::Float: return 1.5;
    case TypeKind::Decimal:
    case TypeKind::String: return "1";
    case TypeKind::Bytes: return Bytes{"1"};
    case TypeKind::Uuid: return "123e4567-e89b-12d3-a456-426614174000";
    case TypeKind::UtcTime: return "2028-02-29T23:59:59.001Z";
    case TypeKind::ZonedTime: return "2028-02-29T23:59:59.001+01:00";
    case TypeKind::Optional: return example(type.element);
    case TypeKind::List: return Array{example(type.element)};
    case TypeKind::TextMap: return Object{{"1", example(type.element)}};
    case TypeKind::PairMap:
      return Array{Object{{"key", example(type.key)}, {"value", example(type.element)}}};
    case TypeKind::Record: {
      Object members;
      for (const Field& field : type.fields) members[field.name] = example(field.type);
      return members;
    }
    default: break;
  }
  if (type.fields.empty()) return {};
  const Field& last = type.fields.back();
  if (type.kind == TypeKind::Enum) return last.name;
  return type.kind == TypeKind::Union ? example(last.type) : Object{{last.name, example(last.type)}};
}

void require_usable(const Schema& schema, const Type& type) {
  int room = 24;
  const Value example = example_of(type, room);
  if (refusal_of([&] { TypeChecker().require(example, type); })) return;
  require(identical(protocol::json().decode(protocol::json().encode(example)), example),
          "a schema's names are text");
  require_typed_trips(example, {&schema, &type});
}

void require_converts(const SchemaSource& source) {
  const std::string other = source.language == "ctype" ? "typeschema" : "ctype";
  SchemaSource there{other};
  if (refusal_of([&] { there.source = convert_schema(source, other); })) return;
  // Variants lose their names on the way, but nothing more is lost on a second trip.
  const SchemaSource back{source.language, convert_schema(there, source.language)};
  const SchemaSource again{other, convert_schema(back, other)};
  require(identical(convert_schema(again, source.language), back.source), "a schema converts both ways");
}

void split_off_files(std::string_view text, SchemaSource& source) {
  Object files;
  for (std::size_t at = text.rfind('\f'); at != std::string_view::npos; at = text.rfind('\f')) {
    files[std::to_string(std::ranges::count(text, '\f'))] = text.substr(at + 1);
    text = text.substr(0, at);
  }
  source.source = text;
  source.options["files"] = std::move(files);
}

bool check_schema(std::string_view input) {
  const auto parts = parts_of<3>(input);
  const std::string_view type = parts[1];
  const std::string_view text = parts[2];
  SchemaSource source{std::string(parts[0]), text};
  if (source.language == "typeschema") source.source = Bytes{std::string(text)};
  // Every decoder sees to it that a String is UTF-8.
  if (!is_utf8(type) || (source.source.is<std::string>() && !is_utf8(text))) return false;
  if (source.language == "ctype" && refusal_of([&] { source.source = protocol::json().decode(text); }))
    return false;
  if (source.language == "baboon") split_off_files(text, source);

  std::shared_ptr<const Schema> schema;
  if (const auto refusal = refusal_of([&] { schema = compile_schema(source, type); })) {
    require(refusal->is(reason::malformed) || refusal->is(reason::bad_param) || refusal->is(reason::schema),
            "a schema is refused for a documented reason", refusal->message());
    const Value* line = refusal->is(reason::malformed) ? refusal->details().find("line") : nullptr;
    require(!line || line->as<std::int64_t>() <= std::ranges::count(text, '\n') + 1,
            "a fault has its place in the source", refusal->message());
    return false;
  }
  if (schema->root) require_usable(*schema, *schema->root);
  for (const auto& named : schema->named) require_usable(*schema, *named.second);
  require_converts(source);
  return true;
}

}  // namespace

Target schemas_target() {
  const Value typeschema = convert_schema({"ctype", protocol::json().decode(kCTypeSample)}, "typeschema");
  return {
      "schemas",
      check_schema,
      {joined({"baboon", "map[str, lst[Pet.Dog]]", kBaboonSample}),
       joined({"baboon", "", "data A { + B x: opt[A] } data B { y: E } enum E { e }"}),
       joined({"baboon", "n.T.A", "ns n { contract C { c: bit } adt T { is C data A {} } adt U { + T } }"}),
       joined({"baboon", "R.A", "adt P[T] { data A { t: lst[T] } } type N = opt[u64] root type R = P[N]"}),
       joined({"baboon", "", "data P[T] { t: T n: bit has mirror M } data A { + P[str] - t: str is M }"}),
       joined({"baboon", "map[W, any[domain:this, K]]", "id J {} id K { s: str j: J } data W { k: K }"}),
       joined({"baboon", "S.g.in",
               "pragma a.b = \"c\" /* /* */ */ service S { def f(bit): str !! i08 def g ( struct in {} ) }"}),
       joined({"baboon", "T",
               "version \"2\" import \"1\" { * } without { B } adt T { keep * drop X }"
               "\fversion \"1\" include \"2\" data B {}\fadt T { data X {} data Y {} }"}),
       joined({"c3", "[Bat] | map<string,Pen>", kC3Sample}),
       joined({"c3", "", "type A mixes B { a: !A | int } type B { b: [B] }"}),
       joined({"ctype", "", kCTypeSample}), joined({"typeschema", "", typeschema.as<Bytes>().data})},
      {joined({"baboon", "", "data A { + A }"}), joined({"baboon", "", "type A = lst[A]"}),
       joined({"baboon", "", "include \"1\"\finclude \"1\""}), joined({"c3", "", "type A mixes A"}),
       joined({"typeschema", "", "\x0A\x7F"})}};
}

}  // namespace strata::fuzz
