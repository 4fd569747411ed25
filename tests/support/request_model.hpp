// Reads a request in two ways that must agree: into slots, as the server does, and by the plainest statement
// of the rules, which builds the whole envelope first. Free of state.
#pragma once

#include "protocol/envelope.hpp"

namespace strata::testing {

namespace request_model {

inline Value refusal(const std::string& id, const Error& error) {
  return Object{{"id", id}, {"message", error.message()}, {"details", error.details()}};
}

[[noreturn]] inline void refuse(const std::string& member, const std::string& complaint) {
  throw Error(reason::bad_envelope, "the envelope's " + in_quotes(member) + " " + complaint,
              {{"member", member}});
}

inline const Value& require(const Value& envelope, const std::string& name, ValueType type) {
  const Value* member = envelope.find(name);
  if (!member) refuse(name, "is missing");
  if (member->type() == type) return *member;
  refuse(name,
         "must be of type " + std::string(name_of(type)) + ", not " + std::string(name_of(member->type())));
}

inline Value request_in(const Value& envelope) {
  if (!envelope.is<Object>()) {
    throw Error(reason::bad_envelope,
                "an envelope must be an Object, not " + std::string(name_of(envelope.type())));
  }
  const Value& id = require(envelope, "id", ValueType::String);
  for (const auto& [name, member] : envelope.as<Object>()) {
    if (name != "id" && name != "op" && name != "params")
      refuse(name, "is unknown; a request has only 'id', 'op' and 'params'");
  }
  const Value& op = require(envelope, "op", ValueType::String);
  const Value* params = envelope.find("params");
  const bool has_params = params && !params->is_null();
  return Object{{"id", id},
                {"op", op},
                {"params", has_params ? require(envelope, "params", ValueType::Object) : Object()}};
}

}  // namespace request_model

// Each returns {id, op, params}, or else {id, message, details}.

inline Value read_as_tree(const protocol::Encoding& encoding, std::string_view message, BuildLimits limits) {
  ValueBuilder builder(limits);
  try {
    encoding.read(message, builder);
    return request_model::request_in(builder.last());
  } catch (const Error& error) {
    const Value* id = builder.partial_member("id");
    return request_model::refusal(id && id->is<std::string>() ? id->as<std::string>() : "", error);
  }
}

inline Value read_into_slots(const protocol::Encoding& encoding, std::string_view message, BuildLimits limits,
                             protocol::DecodedRequest& request) {
  try {
    protocol::read_request(encoding, message, limits, request);
    return Object{{"id", request.id}, {"op", request.op}, {"params", request.arguments.to_object()}};
  } catch (const Error& error) {
    return request_model::refusal(request.id, error);
  }
}

}  // namespace strata::testing
