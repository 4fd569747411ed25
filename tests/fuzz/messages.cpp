// Framing and envelopes. An input is the sizes in which a stream arrives, a byte each, and the stream.
#include "protocol/framing.hpp"
#include "protocol/typed/request.hpp"
#include "tests/fuzz/round_trips.hpp"
#include "tests/support/request_model.hpp"

namespace strata::fuzz {
namespace {

using namespace protocol;

constexpr std::size_t kMaxBytes = 400;
constexpr BuildLimits kBuildLimits{.values = 100, .nesting = 16};
// Other names have no slot, so both ways of keeping an argument are tried.
const Slot kKeySlot = declare_slot("key");
const Slot kValueSlot = declare_slot("value");

struct Split {
  std::vector<std::string> messages;
  std::string fault;
  bool operator==(const Split&) const = default;
};

// With no sizes, the stream arrives whole.
Split split(Framing framing, std::string_view stream, std::string_view sizes) {
  Split result;
  Splitter splitter(framing, kMaxBytes);
  std::string buffer;
  const auto drain = [&](bool ended) {
    std::string_view rest = buffer;
    while (const auto message = splitter.next(rest, ended)) {
      require(message->size() <= kMaxBytes, "no message is over the limit");
      result.messages.emplace_back(*message);
    }
    require(ended ? rest.empty() : rest.size() < kMaxBytes + 4, "no more than one message is held back");
    buffer = std::string(rest);
  };
  const auto refusal = refusal_of([&] {
    for (std::size_t i = 0; !stream.empty(); ++i) {
      const std::string_view piece =
          sizes.empty() ? stream : stream.substr(0, static_cast<unsigned char>(sizes[i % sizes.size()]) + 1);
      stream.remove_prefix(piece.size());
      buffer += piece;
      drain(false);
    }
    drain(true);
  });
  if (refusal) result.fault = refusal->message();
  return result;
}

const OpSpec* find_spec(std::string_view op) {
  static const OpSpec kSpec{.params = {{.name = "value", .role = Role::Stored},
                                       {.name = "entries", .role = Role::StoredByKey},
                                       {.name = "steps", .role = Role::Steps}}};
  return op == "typed" ? &kSpec : nullptr;
}

void require_error_comes_back(const Encoding& encoding, std::string_view id, const Error& error) {
  std::string message;
  write_failure(*encoding.writer(message, message.max_size()), id, error);
  const Reply reply = read_reply(encoding, message);
  const auto* read = std::get_if<Error>(&reply.outcome);
  require(reply.id == id && read && read->code() == error.code() && read->reason() == error.reason(),
          "an error reaches the client", message);
}

void require_request_comes_back(const Encoding& encoding, const Request& request) {
  std::string message;
  write_request(*encoding.writer(message, message.max_size()), request.id, request.op, request.params);
  Request again;
  read_request(encoding, message, {}, again);
  require(again.id == request.id && again.op == request.op && identical(again.params, request.params),
          "a request comes back as it was written", message);
}

// Whether it is a request or a reply.
bool check_envelope(std::string_view message) {
  const Encoding& encoding = sniff_encoding(message);
  Request request;
  const auto refusal = refusal_of([&] { read_request(encoding, message, kBuildLimits, request); });
  if (refusal) {
    require_error_comes_back(encoding, request.id, *refusal);
  } else {
    require_request_comes_back(encoding, request);
  }

  DecodedRequest decoded;
  require(identical(testing::read_into_slots(encoding, message, kBuildLimits, decoded),
                    testing::read_as_tree(encoding, message, kBuildLimits)),
          "a request in slots is what its whole envelope says", message);
  require(refusal || decoded.arguments.has(kKeySlot) == !request.params["key"].is_null(),
          "an argument is found by its slot", message);

  DecodedRequest typed;
  if (&encoding == &json() &&
      !refusal_of([&] { read_typed_request(message, kBuildLimits, find_spec, typed); })) {
    require(refusal || (typed.id == request.id && typed.op == request.op), "types leave the envelope alone");
    const Argument* argument = find_spec(typed.op) ? typed.arguments.find(kValueSlot) : nullptr;
    const Value* data = argument ? &argument->value() : nullptr;
    require(!data || (data->is<Bytes>() && !refusal_of([&] { parse_json(data->as<Bytes>().data); })),
            "typed data is left as its text");
  }
  return !refusal || !refusal_of([&] { read_reply(encoding, message); });
}

bool check_stream(std::string_view input) {
  const auto [sizes, stream] = parts_of<2>(input);
  const Framing framing = stream.empty() ? Framing::Http : framing_of(stream.front());
  if (framing != Framing::Frames && framing != Framing::Lines) return false;
  const Split whole = split(framing, stream, "");
  require(split(framing, stream, sizes) == whole, "it does not matter how a stream arrives");
  bool is_sound = whole.fault.empty();
  for (const std::string& message : whole.messages) is_sound = check_envelope(message) && is_sound;
  return is_sound;
}

std::string stream_of(Framing framing, const Encoding& encoding,
                      std::initializer_list<std::string_view> envelopes) {
  std::string stream;
  for (const std::string_view envelope : envelopes) {
    const std::size_t start = begin_message(framing, stream);
    stream += encoding.encode(json().decode(envelope));
    end_message(framing, stream, start);
  }
  return joined({"\1\7", stream});
}

}  // namespace

Target messages_target() {
  constexpr std::string_view kRequest = R"({"id":"1","op":"kv.set","params":{"key":"k","value":[1.5]}})";
  constexpr std::string_view kTyped =
      R"({"id":"2","op":"typed","params":{"value":1,"steps":[{"op":"typed","params":{"entries":{"k":2}}}]}})";
  constexpr std::string_view kSuccess = R"({"id":"3","ok":true,"result":null})";
  constexpr std::string_view kFailure =
      R"({"id":"4","ok":false,"error":{"code":"NotFound","message":"m","details":{"reason":"run"}}})";
  return {
      "messages",
      check_stream,
      {stream_of(Framing::Lines, json(), {kTyped, kFailure}), stream_of(Framing::Lines, fvj1(), {kRequest}),
       stream_of(Framing::Frames, msgpack(), {kRequest, kSuccess}),
       joined({"\2",
               " \r\n"
               R"({"id":"","op":"typed","params":{"$type":"object","data":{"value":{}}}})"})},
      {joined({"\3", "\4\1\1\1"}), joined({"a", std::string(kMaxBytes + 1, '[')})}};
}

}  // namespace strata::fuzz
