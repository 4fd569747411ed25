#include "client/bench/envelopes.hpp"

#include "client/address.hpp"
#include "protocol/envelope.hpp"

namespace strata::bench {

Envelopes::Result just(Value result) {
  return [result = std::move(result)](ValueWriter& out) { out.value(result); };
}

Value marked_version(std::string_view type, Field number) {
  return Object{{"type", type}, {"value", number_mark(number)}};
}

Envelopes::Envelopes(const protocol::Encoding& encoding, std::string run, std::string token)
    : encoding_(encoding),
      framing_(encoding.is_text() ? protocol::Framing::Lines : protocol::Framing::Frames),
      run_(std::move(run)),
      token_(std::move(token)) {}

Exchange Envelopes::greeting() const {
  if (token_.empty()) return encode("system.ping", {}, just("pong"));
  return encode("connection.hello", {{"token", token_}}, just(nullptr));
}

Exchange Envelopes::set(const std::string& name, const std::string& value) const {
  return call("kv.set", {{"key", name}, {"value", value}}, just(nullptr));
}

Exchange Envelopes::get(const std::string& name, const std::string& value) const {
  return call("kv.get", {{"key", name}}, just(value));
}

Exchange Envelopes::incr(const std::string& name) const {
  return call("kv.incr", {{"key", name}}, just(number_mark(Field::Count)));
}

Exchange Envelopes::append(const std::string& name, const std::string& value) const {
  return call("event.add", {{"stream", name}, {"type", "load"}, {"payload", value}},
              just(marked_version("Sequence", Field::Count)));
}

std::string Envelopes::describe(std::string_view in) const {
  protocol::Reply reply;
  try {
    const auto bytes = protocol::Splitter(framing_, client::kMaxReplyBytes).next(in, false);
    if (!bytes) return {};
    // A server that refuses a connection does so before it knows the encoding.
    reply = protocol::read_reply(protocol::sniff_encoding(*bytes), *bytes);
  } catch (const Error& error) {
    return "it is no envelope: " + error.message();
  }
  if (Error* error = std::get_if<Error>(&reply.outcome)) throw std::move(*error);
  return protocol::json().encode(Object{{"id", reply.id}, {"result", std::get<Value>(reply.outcome)}});
}

Exchange Envelopes::call(std::string_view op, Object params, const Result& result) const {
  if (!run_.empty()) params["run_id"] = run_;
  return encode(op, params, result);
}

Exchange Envelopes::encode(std::string_view op, const Object& params, const Result& result) const {
  const std::string id = digits_mark(Field::Id);
  return {message([&](ValueWriter& out) { protocol::write_request(out, id, op, params); }),
          message([&](ValueWriter& out) {
            protocol::begin_success(out, id);
            result(out);
            protocol::end_success(out);
          })};
}

Pattern Envelopes::message(const Result& envelope) const {
  std::string text;
  const std::size_t start = protocol::begin_message(framing_, text);
  envelope(*encoding_.writer(text, client::kMaxRequestBytes));
  protocol::end_message(framing_, text, start);
  return Pattern(std::move(text));
}

}  // namespace strata::bench
