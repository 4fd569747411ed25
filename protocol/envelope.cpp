#include "protocol/envelope.hpp"

#include "core/model/utf8.hpp"
#include "protocol/envelope_errors.hpp"

namespace strata::protocol {
namespace {

Object& members_of(Value& envelope) {
  if (auto* members = envelope.get_if<Object>()) return *members;
  throw_not_an_envelope(envelope.type());
}

Value& required(Object& members, std::string_view name) {
  Value* member = members.find(name);
  if (!member) throw_bad_member(name, "is missing");
  return *member;
}

template <class T>
T take(Object& members, std::string_view name) {
  Value& member = required(members, name);
  if (auto* typed = member.get_if<T>()) return std::move(*typed);
  throw_member_type(name, Value(T{}).type(), member.type());
}

Object take_optional_object(Object& members, std::string_view name) {
  const Value* member = members.find(name);
  return member && !member->is_null() ? take<Object>(members, name) : Object();
}

Error error_from(Object members) {
  const auto name = take<std::string>(members, "code");
  const std::optional<ErrorCode> code = error_code_named(name);
  if (!code) throw_bad_member("code", "is no error code: " + in_quotes(name));
  return {*code, take<std::string>(members, "message"), take_optional_object(members, "details")};
}

// Errors quote file names and libraries' messages, which may hold any bytes.
std::string as_utf8(std::string_view text) {
  std::string mended;
  while (true) {
    const std::size_t valid = valid_utf8_prefix(text);
    mended.append(text.substr(0, valid));
    if (valid == text.size()) return mended;
    mended.append("\uFFFD");
    text.remove_prefix(valid + 1);
  }
}

Value with_utf8_text(Value value) {
  if (const auto* text = value.get_if<std::string>()) return as_utf8(*text);
  if (auto* items = value.get_if<Array>()) {
    for (Value& item : *items) item = with_utf8_text(std::move(item));
  } else if (auto* object = value.get_if<Object>()) {
    std::vector<Member> members = std::move(*object).release();
    for (Member& member : members) member = {as_utf8(member.key), with_utf8_text(std::move(member.value))};
    return Object(std::move(members));
  }
  return value;
}

void write_error(ValueWriter& out, const Error& error) {
  const Value details = with_utf8_text(error.details());
  const bool trimmed = error.code() == ErrorCode::HistoryTrimmed;
  const Value* requested = trimmed ? details.find("requested") : nullptr;
  const Value* earliest = trimmed ? details.find("earliest_retained") : nullptr;
  out.begin_object(3 + (requested ? 1 : 0) + (earliest ? 1 : 0));
  out.member("code", name_of(error.code()));
  out.member("message", as_utf8(error.message()));
  if (requested) out.member("requested", *requested);
  if (earliest) out.member("earliest_retained", *earliest);
  out.member("details", details);
  out.end_object();
}

// Every envelope has three members, and `id` is the first.
void begin_envelope(ValueWriter& out, std::string_view id) {
  out.begin_object(3);
  out.key("id");
  out.string(id);
}

}  // namespace

void read_request(const Encoding& encoding, std::string_view message, const BuildLimits& limits,
                  DecodedRequest& into) {
  RequestBuilder builder(limits, into);
  encoding.read_request(message, builder);
  builder.finish();
}

void read_request(const Encoding& encoding, std::string_view message, BuildLimits limits, Request& into) {
  DecodedRequest decoded;
  try {
    read_request(encoding, message, limits, decoded);
  } catch (const Error&) {
    into.id = std::move(decoded.id);
    throw;
  }
  into = {std::move(decoded.id), std::move(decoded.op), decoded.arguments.release()};
}

void write_request(ValueWriter& out, std::string_view id, std::string_view op, const Object& params) {
  begin_envelope(out, id);
  out.key("op");
  out.string(op);
  out.key("params");
  out.begin_object(params.size());
  for (const Member& param : params) out.member(param.key, param.value);
  out.end_object();
  out.end_object();
}

void begin_success(ValueWriter& out, std::string_view id) {
  begin_envelope(out, id);
  out.key("ok");
  out.boolean(true);
  out.key("result");
}

void end_success(ValueWriter& out) { out.end_object(); }

void write_failure(ValueWriter& out, std::string_view id, const Error& error) {
  begin_envelope(out, as_utf8(id));
  out.key("ok");
  out.boolean(false);
  out.key("error");
  write_error(out, error);
  out.end_object();
}

// Unlike a request, a reply may have other members, so that an old client can read a newer server.
Reply read_reply(const Encoding& encoding, std::string_view message) {
  Value envelope = encoding.decode(message);
  Object& members = members_of(envelope);
  auto id = take<std::string>(members, "id");
  if (take<bool>(members, "ok")) return {std::move(id), std::move(required(members, "result"))};
  return {std::move(id), error_from(take<Object>(members, "error"))};
}

}  // namespace strata::protocol
