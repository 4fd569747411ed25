#include "protocol/typed/request.hpp"

#include <algorithm>

#include "core/model/growth.hpp"
#include "protocol/base64.hpp"
#include "protocol/json/node.hpp"

namespace strata::protocol {
namespace {

using Kind = JsonNode::Kind;

std::string text_of(const JsonNode& node) {
  std::string text;
  Output out(text, text.max_size());
  write_json(node, out);
  return text;
}

void seal(JsonNode& data) {
  expect_growth(2 * sizeof(JsonNode));
  data.items = {{Kind::String, "bytes", {}, "$type"},
                {Kind::String, base64_encode(text_of(data)), {}, "data"}};
  data.kind = Kind::Object;
}

// What holds an Object's members: itself, or the `data` of an `object` tag.
JsonNode& untagged(JsonNode& node) {
  const JsonNode* tag = node.items.size() == 2 ? node.find("$type") : nullptr;
  if (!tag || tag->text != "object") return node;
  const auto data = std::ranges::find(node.items, "data", &JsonNode::key);
  return data != node.items.end() && data->is(Kind::Object) ? *data : node;
}

// `call` is an envelope, or a step of one: both have `op` and `params`.
void seal_data_in(JsonNode& call, FindSpec find_spec) {
  const JsonNode* op = call.find("op");
  const OpSpec* spec = op ? find_spec(op->text) : nullptr;
  const auto params = std::ranges::find(call.items, "params", &JsonNode::key);
  if (!spec || params == call.items.end()) return;
  for (JsonNode& given : untagged(*params).items) {
    const auto param = std::ranges::find(spec->params, given.key, &ParamSpec::name);
    switch (param == spec->params.end() ? Role::Plain : param->role) {
      case Role::Plain: break;
      case Role::Stored:
      case Role::Compared:
      case Role::Patch: seal(given); break;
      case Role::StoredByKey: std::ranges::for_each(untagged(given).items, seal); break;
      case Role::Steps:
        for (JsonNode& step : given.items) seal_data_in(untagged(step), find_spec);
    }
  }
}

JsonNode parse_envelope(std::string_view message, BuildLimits limits, DecodedRequest& into) {
  try {
    return parse_json(message, limits);
  } catch (const Error&) {
    // This finds the id, if it comes before the fault.
    read_request(json(), message, limits, into);
    throw;
  }
}

}  // namespace

void read_typed_request(std::string_view message, BuildLimits limits, FindSpec find_spec,
                        DecodedRequest& into) {
  JsonNode envelope = parse_envelope(message, limits, into);
  seal_data_in(untagged(envelope), find_spec);
  read_request(json(), text_of(envelope), limits, into);
}

}  // namespace strata::protocol
