// The untyped encodings. An input is one message.
#include "core/model/utf8.hpp"
#include "protocol/encoding.hpp"
#include "protocol/text.hpp"
#include "tests/fuzz/round_trips.hpp"

namespace strata::fuzz {
namespace {

using namespace protocol;
using namespace std::string_literals;

std::size_t count_of(const Value& value) {
  std::size_t count = 1;
  if (const auto* items = value.get_if<Array>()) {
    for (const Value& item : *items) count += count_of(item);
  } else if (const auto* members = value.get_if<Object>()) {
    for (const Member& member : *members) count += count_of(member.value);
  }
  return count;
}

void require_limits_hold(const Encoding& encoding, std::string_view message, const Value& value) {
  const auto too_many = refusal_of([&] { encoding.decode(message, {.values = count_of(value) - 1}); });
  require(too_many && too_many->is(reason::request_too_large), "the limit on values holds");
  if (nesting_of(value) == 0) return;
  const auto too_deep = refusal_of([&] { encoding.decode(message, {.nesting = nesting_of(value) - 1}); });
  require(too_deep && too_deep->is(reason::nesting_too_deep), "the limit on nesting holds");
}

bool check_message(const Encoding& encoding, std::string_view message) {
  Value value;
  if (const auto refusal = refusal_of([&] { value = encoding.decode(message); })) {
    if (refusal->is(reason::nesting_too_deep)) return false;
    const Value* offset = refusal->details().find("offset");
    require(refusal->is(reason::malformed) && offset &&
                static_cast<std::size_t>(offset->as<std::int64_t>()) <= message.size(),
            "a fault has its place in the message", refusal->message());
    return false;
  }
  require_limits_hold(encoding, message, value);
  if (is_storable(value)) require_plain_trips(value);
  return true;
}

// JSON also comes as UTF-16, and is also read as nodes for the typed encodings.
bool check_json(std::string_view message) {
  std::optional<std::string> transcoded;
  if (refusal_of([&] { transcoded = utf8_from_utf16(message); })) return false;
  require(!transcoded || is_utf8(*transcoded), "UTF-16 becomes UTF-8");
  if (transcoded) message = *transcoded;
  if (!check_message(json(), message)) return false;

  const Value value = json().decode(message);
  if (!is_storable(value)) return true;
  std::string compact;
  Output out(compact, compact.max_size());
  // What a tag skips may nest deeper than the value.
  if (refusal_of([&] { write_json(parse_json(message), out); })) return true;
  require(identical(json().decode(compact), value), "nodes keep the value", compact);
  require_typed_trips(value, {});
  return true;
}

const Inputs kJson{
    R"({"a":[1,-2.5e3,true,null,"\u00e9\n\ud83d\ude00"],"b":{},"a":0.1})",
    R"([{"$type":"bytes","data":"AP8="},{"data":"NaN","$type":"float"},-0.0,9223372036854775807])",
    R"({"$type":"object","data":{"$type":"float","data":"+Infinity"}})",
    R"([{"$type":"fvj1","tag":"hole","state":2},{"$type":"fvj1","tag":"Set@1","state":[1]},{"/k":1}])",
    R"({"$type":"fvj1","tag":"Bytes@1","state":7,"problem":true})",
    R"({"type":"int","value":[{"key":1,"value":2}]})",
};

}  // namespace

Target json_target() {
  Inputs taken = kJson;
  taken.push_back("\xFF\xFE[\0\"\0\x3D\xD8\0\xDE\"\0]\0"s);
  return {"json", check_json, taken, {"[1,", R"("\ud800")", "9223372036854775808", "\"\xC0\x80\""}};
}

Target msgpack_target() {
  Inputs taken{"\x94\xCA\x3F\x80\0\0\xCC\xFF\xD1\x80\0\xC5\0\1x"s, "\xDE\0\1\xDA\0\1k\xDD\0\0\0\0"s};
  for (const std::string& text : kJson) taken.push_back(msgpack().encode(json().decode(text)));
  return {"msgpack",
          [](std::string_view message) { return check_message(msgpack(), message); },
          taken,
          {"\xDD\xFF\xFF\xFF\xFF", "\x81\x01\x01", "\xD4\x01\x01", "\xC9\xFF\xFF\xFF\xFF\x01"}};
}

Target fvj1_target() {
  return {
      "fvj1",
      [](std::string_view message) { return check_message(fvj1(), message); },
      {R"(fvj1:[1,-0,9007199254740992,{"/Bytes@1":"AP8"},{"/BigInt@1":"f_________8"},{"/hole":2},{"/hole":1}])",
       R"(fvj1:{"a":{"/SpecialNumber@1":"-Infinity"},"b":{"/Undefined@1":{}},"c":{"/Symbol@1":"s"}})",
       R"(fvj1:{"/object":{"/k":{"/quote":{"/Set@1":[{"/hole":1}]}}}})",
       R"(fvj1:{"/Map@1":[[{"/EpochNsec@1":"AA"},{"/Set@1":[{"/EpochDays@1":"_w=="},{"/Stream@1":null}]}]]})",
       R"(fvj1:[{"/Hash@1":{"tag":"t","hash":"AQ"}},{"/Link@1":{"id":1}},{"/Error@1":{}},{"/Other@2":[]}])",
       R"(fvj1:{"/RegExp@1":{"source":"(a|[b\\]])+","flags":"giv","flavor":"es2025"}})",
       R"(fvj1:[{"/Bytes@1":7},{"$type":"fvj1","tag":"Set@1","state":[],"problem":true}])"},
      {"fvj2:1", R"(fvj1:{"/hole":1})", R"(fvj1:{"/object":[],"a":1})"}};
}

}  // namespace strata::fuzz
