// Strata's two dialects: MessagePack in frames, and JSON in lines.
#include <arpa/inet.h>
#include <fmt/format.h>
#include <rapidjson/reader.h>

#include <cstring>
#include <msgpack.hpp>

#include "tests/bench/load/dialect.hpp"

namespace strata::load {
namespace {

std::string_view view(const fmt::format_int& number) { return {number.data(), number.size()}; }

// Calls `write` with the op, then the name and value of each parameter.
template <typename Write>
void spell(const Request& request, Write write_all) {
  const auto write = [&](std::string_view op, auto... params) {
    return request.run.empty() ? write_all(op, params...) : write_all(op, "run_id", request.run, params...);
  };
  switch (request.op) {
    case Op::Fill:
    case Op::Set: return write("kv.set", "key", request.name, "value", request.value);
    case Op::Get: return write("kv.get", "key", request.name);
    case Op::Incr: return write("kv.incr", "key", request.name);
    case Op::Append:
      return write("event.add", "stream", request.name, "type", "load", "payload", request.value);
    case Op::Len: return write("event.len", "stream", request.name);
    case Op::Range:
      return write("event.range", "stream", request.name, "start", request.start, "end",
                   request.start + kRangeEvents - 1);
  }
}

// Fills in a Reply from a parser's events. In the envelopes that are asked for, a field's name says enough.
class Gatherer {
 public:
  Gatherer(std::uint64_t id, Reply& reply) : id_(id), reply_(reply) {}

  bool key(std::string_view name) {
    field_ = Field::Other;
    if (name == "id") field_ = Field::Id;
    if (name == "ok") field_ = Field::Ok;
    if (name == "result") field_ = Field::Result;
    if (name == "value") field_ = Field::Value;
    if (name == "payload") field_ = Field::Payload;
    return true;
  }
  bool null() {
    if (field_ == Field::Result) reply_.plain = true;
    return true;
  }
  bool boolean(bool value) {
    if (field_ == Field::Ok) ok_ = value;
    return true;
  }
  bool integer(std::int64_t value) {
    if (field_ == Field::Result || field_ == Field::Value) reply_.number = value;
    return true;
  }
  bool string(std::string_view value) {
    if (field_ == Field::Id) id_matches_ = value == view(id_);
    if (field_ == Field::Result || field_ == Field::Payload) reply_.text = value;
    if (field_ == Field::Payload) ++reply_.events;
    return true;
  }
  void finish(bool parsed) { reply_.ok = parsed && ok_ && id_matches_; }

 private:
  enum class Field : std::uint8_t { Other, Id, Ok, Result, Value, Payload };

  fmt::format_int id_;
  Reply& reply_;
  Field field_ = Field::Other;
  bool ok_ = false;
  bool id_matches_ = false;
};

class MsgpackEvents : public msgpack::null_visitor {
 public:
  explicit MsgpackEvents(Gatherer& to) : to_(to) {}
  bool start_map_key() { return in_key_ = true; }
  bool end_map_key() {
    in_key_ = false;
    return true;
  }
  bool visit_nil() { return to_.null(); }
  bool visit_boolean(bool value) { return to_.boolean(value); }
  bool visit_positive_integer(std::uint64_t value) { return to_.integer(static_cast<std::int64_t>(value)); }
  // Called for every signed width, whatever the sign.
  bool visit_negative_integer(std::int64_t value) { return to_.integer(value); }
  bool visit_str(const char* text, std::uint32_t size) {
    return in_key_ ? to_.key({text, size}) : to_.string({text, size});
  }

 private:
  Gatherer& to_;
  bool in_key_ = false;
};

class MsgpackFrames : public Dialect {
 public:
  void write(const Request& request, std::string& out) override {
    body_.clear();
    spell(request, [&](std::string_view op, auto... params) {
      packer_.pack_map(3);
      pack("id", view(fmt::format_int(request.id)), "op", op, "params");
      packer_.pack_map(sizeof...(params) / 2);
      pack(params...);
    });
    const std::uint32_t length = htonl(static_cast<std::uint32_t>(body_.size()));
    out.append(reinterpret_cast<const char*>(&length), sizeof length).append(body_.data(), body_.size());
  }

  std::size_t read(std::string_view in, std::uint64_t id, Reply& reply) override {
    std::uint32_t length = 0;
    if (in.size() < sizeof length) return 0;
    std::memcpy(&length, in.data(), sizeof length);
    const std::size_t end = sizeof length + ntohl(length);
    if (in.size() < end) return 0;
    Gatherer gatherer(id, reply);
    MsgpackEvents events(gatherer);
    std::size_t offset = sizeof length;
    gatherer.finish(msgpack::parse(in.data(), end, offset, events) && offset == end);
    return end;
  }

 private:
  void pack_one(std::size_t number) { packer_.pack_uint64(number); }
  void pack_one(std::string_view text) {
    const auto size = static_cast<std::uint32_t>(text.size());
    packer_.pack_str(size).pack_str_body(text.data(), size);
  }
  void pack(auto... items) { (pack_one(items), ...); }

  msgpack::sbuffer body_;
  msgpack::packer<msgpack::sbuffer> packer_{body_};
};

class JsonEvents : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, JsonEvents> {
 public:
  explicit JsonEvents(Gatherer& to) : to_(to) {}
  bool Null() { return to_.null(); }
  bool Bool(bool value) { return to_.boolean(value); }
  bool Uint(unsigned value) { return to_.integer(value); }
  bool Uint64(std::uint64_t value) { return to_.integer(static_cast<std::int64_t>(value)); }
  bool Key(const char* text, unsigned size, bool /*copy*/) { return to_.key({text, size}); }
  bool String(const char* text, unsigned size, bool /*copy*/) { return to_.string({text, size}); }

 private:
  Gatherer& to_;
};

class JsonLines : public Dialect {
 public:
  void write(const Request& request, std::string& out) override {
    spell(request, [&](std::string_view op, auto... params) {
      out.append(R"({"id":")").append(view(fmt::format_int(request.id)));
      out.append(R"(","op":")").append(op).append(R"(","params":{)");
      append_members(out, params...);
      out += "}}\n";
    });
  }

  std::size_t read(std::string_view in, std::uint64_t id, Reply& reply) override {
    const auto end = in.find('\n');
    if (end == std::string_view::npos) return 0;
    Gatherer gatherer(id, reply);
    JsonEvents events(gatherer);
    line_ = in.substr(0, end);
    rapidjson::InsituStringStream stream(line_.data());
    gatherer.finish(!reader_.Parse<rapidjson::kParseInsituFlag>(stream, events).IsError());
    return end + 1;
  }

 private:
  // The workload's text never needs escaping.
  static void append(std::string& out, std::string_view text) { (out += '"').append(text) += '"'; }
  static void append(std::string& out, std::size_t number) { out += view(fmt::format_int(number)); }
  static void append_members(std::string& out, std::string_view name, auto value, auto... rest) {
    append(out, name);
    append(out += ':', value);
    if constexpr (sizeof...(rest) > 0) append_members(out += ',', rest...);
  }

  rapidjson::Reader reader_;
  std::string line_;
};

}  // namespace

std::unique_ptr<Dialect> msgpack_frames() { return std::make_unique<MsgpackFrames>(); }
std::unique_ptr<Dialect> json_lines() { return std::make_unique<JsonLines>(); }

}  // namespace strata::load
