// The typed encodings. An input is a sample schema's name, the type of the write, the type of a later read,
// and the value on the wire.
#include <map>

#include "core/model/type_checker.hpp"
#include "protocol/encoding.hpp"
#include "protocol/schema/language.hpp"
#include "tests/fuzz/round_trips.hpp"
#include "tests/fuzz/samples.hpp"

namespace strata::fuzz {
namespace {

using namespace protocol;

// Null for an unknown sample or type. Compiling takes longer than all the rest, so the results are kept.
std::shared_ptr<const Schema> compiled(std::string_view sample, std::string_view type) {
  static const std::map<std::string_view, SchemaSource> kSamples{
      {"baboon", {"baboon", kBaboonSample}},
      {"hex", {"baboon", kBaboonSample, {{"bytes", "hex"}, {"wrap_branches", true}}}},
      {"c3", {"c3", kC3Sample}},
      {"ctype", {"ctype", protocol::json().decode(kCTypeSample)}}};
  constexpr std::size_t kMaxKept = 2000;
  static std::map<std::string, std::shared_ptr<const Schema>> kept;

  const auto source = kSamples.find(sample);
  if (source == kSamples.end()) return nullptr;
  if (kept.size() == kMaxKept) kept.clear();
  const auto entry = kept.try_emplace(joined({sample, type}));
  std::shared_ptr<const Schema>& schema = entry.first->second;
  if (entry.second) refusal_of([&] { schema = compile_schema(source->second, type); });
  return schema;
}

protocol::Target root_of(const std::shared_ptr<const Schema>& schema) {
  return protocol::Target::of(schema.get(), schema ? schema->root : nullptr);
}

void require_comes_back(const DataCodec& codec, const Decoded& stored, protocol::Target target) {
  const auto wire = write_typed(codec, stored, target);
  if (!wire) {
    std::string whole;
    Output out(whole, whole.max_size());
    return codec.write(stored.plain, target, stored.notes, out);
  }
  const auto again = read_typed(codec, *wire, target);
  require(again && identical(again->plain, stored.plain), "a typed value comes back equal", *wire);
  require(write_typed(codec, *again, target) == wire, "a typed value keeps its types", *wire);
}

void require_readable_as(const DataCodec& codec, const Decoded& stored, protocol::Target target) {
  if (target.type && !TypeChecker().fits(stored.plain, *target.type)) return;
  const auto wire = write_typed(codec, stored, target);
  require(!wire || !refusal_of([&] { parse_json(*wire); }), "a codec writes JSON", wire.value_or(""));
}

bool check_typed(const DataCodec& codec, std::string_view input) {
  const auto [sample, written_as, read_as, wire] = parts_of<4>(input);
  const auto schema = compiled(sample, written_as);
  const protocol::Target target = root_of(schema);
  const auto stored = read_typed(codec, wire, target);
  if (!stored || !is_storable(stored->plain)) return false;

  require_comes_back(codec, *stored, target);
  const auto later = compiled(sample, read_as);
  require_readable_as(codec, *stored, root_of(later));
  require_readable_as(codec, *stored, {target.schema, target.type, true});
  require_typed_trips(stored->plain, target);
  return true;
}

Target typed_target(std::string_view name, Inputs taken, Inputs refused) {
  const DataCodec* codec = encoding_named(name)->data_codec();
  return {name, [codec](std::string_view input) { return check_typed(*codec, input); }, std::move(taken),
          std::move(refused)};
}

}  // namespace

Target cvalue_target() {
  const auto untyped = [](std::string_view wire) { return joined({"", "", "", wire}); };
  return typed_target(
      "cvalue",
      {untyped(R"({"tag":"CList","value":[{"tag":"CInt","value":3e0}],"subtype":{"tag":"CInt"}})"),
       untyped(R"({"tag":"CSome","value":{"tag":"CNone","innerType":{"tag":"CFloat"}},)"
               R"("innerType":{"tag":"COptional","innerType":{"tag":"CFloat"}}})"),
       untyped(R"({"tag":"CProduct","value":{"data":{"tag":"CString","value":"AP9"},)"
               R"("$type":{"tag":"CString","value":"bytes"}},)"
               R"("structure":{"$type":{"tag":"CString"},"data":{"tag":"CString"}}})"),
       untyped(
           R"({"tag":"CMap","value":[{"key":{"tag":"CString","value":"b"},"value":{"tag":"CInt","value":1}},)"
           R"({"key":{"tag":"CString","value":"a"},"value":{"tag":"CInt","value":2}}],)"
           R"("keysType":{"tag":"CString"},"valuesType":{"tag":"CInt"}})"),
       joined({"c3", "int | string", "any",
               R"({"tag":"CUnion","value":{"tag":"CString","value":"NaN"},)"
               R"("structure":{"s":{"tag":"CString"},"f":{"tag":"CFloat"}},"unionTag":"s"})"}),
       joined({"c3", "Bat", "Beast",
               R"({"tag":"CProduct","value":{"legs":{"tag":"CInt","value":2}},)"
               R"("structure":{"legs":{"tag":"CInt"}}})"}),
       joined({"baboon", "opt[f32]", "Raw", R"({"tag":"CFloat","value":1.5})"}),
       joined(
           {"ctype", "", "",
            R"({"tag":"CProduct","value":{"u":{"tag":"CBoolean","value":true},"m":{"tag":"CMap","value":[],)"
            R"("keysType":{"tag":"CInt"},"valuesType":{"tag":"CFloat"}}},"structure":{"u":{"tag":"CBoolean"},)"
            R"("m":{"tag":"CMap","keysType":{"tag":"CInt"},"valuesType":{"tag":"CFloat"}}}})"})},
      {untyped(R"({"tag":"CInt","value":1.5})")});
}

Target baboon_target() {
  return typed_target(
      "baboon",
      {joined({"baboon", "Sizes", "Raw",
               R"({"a":-128,"b":1e2,"c":3.0,"d":"-9","e":255,"f":0,"g":1,"h":"NaN","i":0.1,"j":1.50})"}),
       joined({"hex", "Visit", "",
               R"({"id":"18446744073709551615","who":"123e4567-e89b-12d3-a456-426614174000",)"
               R"("at":"2028-02-29T23:59:59.001Z","local":"2028-02-29T23:59:59.001-03:30","photo":"AB"})"}),
       joined({"baboon", "lst[Pet]", "lst[Beast]", R"([{"Cat":{"id":1,"diet":"Meat"}},{"good":true}])"}),
       joined({"hex", "Beast.Eel", "Beast", R"({"Eel":{"id":"2"}})"}),
       joined({"baboon", "Park", "Raw",
               R"({"star":{"id":1,"diet":"Leaves"},"pens":{"Meat":null,"Leaves":)"
               R"({"inner":[],"keys":["b","a"],"by":{"2":{"z":1.50,"a":[1e999]},"1":-0}}}})"}),
       joined({"baboon", "map[f64, set[bytes]]", "map[str, lst[bytes]]", R"({"2":["AP8="],"1.5":[]})"}),
       joined({"c3", "Pen", "any", R"({"lives":[{"legs":2}],"pick":[1.5],"note":{"b":1,"a":2}})"}),
       joined({"ctype", "", "", R"({"m":[{"key":1,"value":null}],"u":["a"]})"})},
      {joined({"baboon", "set[i32]", "", "[1,1]"})});
}

Target c3_target() {
  return typed_target(
      "c3",
      {joined({"c3", "Beast", "any", R"({"type":"Bat","name":"b","span":"NaN","mate":{"photo":"AP8="}})"}),
       joined({"c3", "Pen", "Obj",
               R"({"lives":[{"type":"Bat"},{"legs":4}],"by":{"2":{"id":"k","awake":true},"1":{"id":""}},)"
               R"("note":[1.5,null],"pick":{"type":"[double]","value":[2]},"rest":{"k":{"x":1}}})"}),
       joined({"c3", "[Beast]", "[Named]", R"({"type":"[Bat]","value":[{"type":"Bat"}]})"}),
       joined({"c3", "any", "map", R"({"type":"map<string,int | boolean>","value":{"type":1,"b":true}})"}),
       joined({"c3", "double | Keeper", "any", R"({"value":7,"type":"Boxed<double>"})"}),
       joined({"", "", "", R"({"y":[{"type":"binary","value":"AP8="}],"x":{"type":"Named","name":"n"}})"}),
       joined({"baboon", "lst[Beast]", "Raw", R"([{"Ant":{"id":1}}])"}),
       joined({"ctype", "", "", R"({"m":[{"key":1,"value":null}],"u":{"type":"[string]","value":["a"]}})"})},
      {joined({"c3", "Keeper", "", "{}"})});
}

}  // namespace strata::fuzz
