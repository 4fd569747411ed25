#include "tests/bench/load/resp.hpp"

#include <fmt/core.h>

namespace strata::load {
namespace {

using bench::Exchange;
using bench::Field;

std::string bulk(std::string_view text) { return fmt::format("${}\r\n{}\r\n", text.size(), text); }

std::string array(std::initializer_list<std::string_view> words) {
  std::string text = fmt::format("*{}\r\n", words.size());
  for (const std::string_view word : words) text += bulk(word);
  return text;
}

std::string integer(std::int64_t number) { return fmt::format(":{}\r\n", number); }

std::string entry_id(Field sequence) {
  return fmt::format("${}\r\n0-{}\r\n", number_mark(Field::Anything), number_mark(sequence));
}

Exchange command(std::initializer_list<std::string_view> words, std::string reply) {
  return {bench::Pattern(array(words)), bench::Pattern(std::move(reply))};
}

}  // namespace

Exchange Resp::greeting() const { return command({"PING"}, "+PONG\r\n"); }

Exchange Resp::set(const std::string& name, const std::string& value) const {
  return command({"SET", name, value}, "+OK\r\n");
}

Exchange Resp::get(const std::string& name, const std::string& value) const {
  return command({"GET", name}, bulk(value));
}

Exchange Resp::incr(const std::string& name) const {
  return command({"INCR", name}, integer(number_mark(Field::Count)));
}

Exchange Resp::append(const std::string& name, const std::string& value) const {
  return command({"XADD", name, "0-*", "load", value}, entry_id(Field::Count));
}

Exchange Resp::length(const std::string& name, std::size_t expected) {
  return command({"XLEN", name}, integer(static_cast<std::int64_t>(expected)));
}

Exchange Resp::range(const std::string& name, const std::string& value, std::size_t events) {
  std::string reply = fmt::format("*{}\r\n", events);
  for (std::size_t i = 0; i < events; ++i)
    reply += "*2\r\n" + entry_id(Field::Start) + array({"load", value});
  return command({"XRANGE", name, "0-" + digits_mark(Field::Start), "0-" + digits_mark(Field::Other)}, reply);
}

std::string Resp::describe(std::string_view in) const {
  std::string text(in);
  for (char& letter : text) letter = letter >= ' ' && letter <= '~' ? letter : '.';
  return text;
}

}  // namespace strata::load
