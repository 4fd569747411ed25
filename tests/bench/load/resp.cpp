// Redis's dialect. Stream entries get the ids 0-1, 0-2 and so on, which stand for Strata's sequences.
#include <fmt/format.h>

#include <charconv>

#include "tests/bench/load/dialect.hpp"

namespace strata::load {
namespace {

void append_header(std::string& out, char type, std::size_t count) {
  const fmt::format_int digits(count);
  (out += type).append(digits.data(), digits.size()).append("\r\n");
}

void append_command(std::string& out, std::initializer_list<std::string_view> words) {
  append_header(out, '*', words.size());
  for (const std::string_view word : words) {
    append_header(out, '$', word.size());
    out.append(word).append("\r\n");
  }
}

std::int64_t number_in(std::string_view text) {
  std::int64_t number = -1;
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

void take_string(std::string_view text, Reply& reply) {
  if (text.starts_with("0-")) {
    reply.number = number_in(text.substr(2));
    ++reply.events;
  } else {
    reply.text = text;
  }
}

class RedisResp : public Dialect {
 public:
  void write(const Request& request, std::string& out) override {
    switch (request.op) {
      case Op::Fill:
      case Op::Set: return append_command(out, {"SET", request.name, request.value});
      case Op::Get: return append_command(out, {"GET", request.name});
      case Op::Incr: return append_command(out, {"INCR", request.name});
      case Op::Append: return append_command(out, {"XADD", request.name, "0-*", "load", request.value});
      case Op::Len: return append_command(out, {"XLEN", request.name});
      case Op::Range:
        return append_command(out, {"XRANGE", request.name, fmt::format("0-{}", request.start),
                                    fmt::format("0-{}", request.start + kRangeEvents - 1)});
    }
  }

  std::size_t read(std::string_view in, std::uint64_t /*id*/, Reply& reply) override {
    std::size_t at = 0;
    for (std::int64_t awaited = 1; awaited > 0; --awaited) {
      const auto end = in.find("\r\n", at);
      if (end == std::string_view::npos) return 0;
      const char type = in[at];
      const std::string_view rest = in.substr(at + 1, end - at - 1);
      const std::int64_t number = number_in(rest);
      at = end + 2;
      if (type == '+') {
        reply.plain = rest == "OK";
      } else if (type == ':') {
        reply.number = number;
      } else if (type == '*' && number >= 0) {
        awaited += number;
      } else if (type == '$' && number >= 0) {
        if (in.size() < at + number + 2) return 0;
        take_string(in.substr(at, number), reply);
        at += number + 2;
      } else {
        return at;  // An error or a nil, which no workload expects.
      }
    }
    reply.ok = true;
    return at;
  }
};

}  // namespace

std::unique_ptr<Dialect> redis_resp() { return std::make_unique<RedisResp>(); }

}  // namespace strata::load
