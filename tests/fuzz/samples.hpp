// A schema in each language that uses most of it. Free of state.
#pragma once

#include <string_view>

namespace strata::fuzz {

inline constexpr std::string_view kBaboonSample = R"(model zoo.park version "1.0.0"
foreign Raw : derived[json] { cs = "Zoo.Raw" with { "k" = "v" } rt = lst[str] }
enum Diet { meat = 1 Leaves = -2 was Grass }
contract Tagged { id: u64 } // Every animal has one.
data Sizes { a: i08 b: i16 c: i32 d: i64 e: u08 f: u16 g: u32 h: f32 i: f64 j: f128 }
data Visit is Tagged { who: uid, at: tsu, local: tso, photo: opt[bytes] was picture }
adt Beast { is Tagged data Cat { diet: Diet } data Eel { volts: opt[f32] } data Ant {} }
adt Pet { + Beast - Beast.Eel data Dog { good: bit } }
/* Pens nest. */ ns map1 { data Pen ( inner: lst[Pen] keys: set[str] by: map[i32, Raw] ) }
data Few { + Sizes ^ Two - a: i08 } data Two { a: i08 b: i16 }
root data Park { star: Beast.Cat pens: map[Diet, opt[map1.Pen]] })";

inline constexpr std::string_view kC3Sample = R"(// A zoo.
type Beast mixes Named { legs: int }
type Winged mixes Obj { span: double }
type Bat mixes Beast, Winged { mate: Bat, photo: binary }
type Keeper { id: !string /* required */ awake: boolean }
type Pen { lives: [Beast] by: map<int,Keeper> note: any pick: int | string | [double] | Beast rest: map })";

inline constexpr std::string_view kCTypeSample = R"({"tag":"CProduct","structure":{
"m":{"tag":"CMap","keysType":{"tag":"CInt"},"valuesType":{"tag":"COptional","innerType":{"tag":"CFloat"}}},
"u":{"tag":"CUnion","structure":{"b":{"tag":"CBoolean"},"l":{"tag":"CList","valuesType":{"tag":"CString"}}}}}})";

}  // namespace strata::fuzz
