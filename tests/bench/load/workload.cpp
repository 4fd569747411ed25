#include "tests/bench/load/workload.hpp"

#include <algorithm>
#include <utility>

namespace strata::load {
namespace {

constexpr std::size_t kDigits = 10;

void write_digits(std::size_t number, char* to) {
  for (std::size_t i = kDigits; i-- > 0; number /= 10) to[i] = static_cast<char>('0' + number % 10);
}

bool is_on_stream(Op op) { return op == Op::Append || op == Op::Len || op == Op::Range; }

std::string prefix_of(Op op) {
  if (is_on_stream(op)) return "stream:";
  return op == Op::Incr ? "counter:" : "key:";
}

}  // namespace

Workload::Workload(const Options& options)
    : options_(options),
      run_(options.run == 0 ? "" : "run:" + std::to_string(options.run)),
      name_(prefix_of(options.op).append(kDigits, '0')),
      value_(options.value_bytes, '0'),
      highest_(options.op == Op::Incr ? options.keys : 1) {
  for (char& letter : value_) letter = static_cast<char>('a' + random_() % 26);
}

Question Workload::next() {
  Question question{.id = asked_++, .subject = options_.stream};
  if (options_.op == Op::Fill) {
    question.subject = question.id;
  } else if (options_.op == Op::Range) {
    question.start = options_.first + random_() % (options_.length + 2 - kRangeEvents - options_.first);
  } else if (!is_on_stream(options_.op)) {
    question.subject = random_() % options_.keys;
  }
  question.floor = highest_of(question.subject);
  return question;
}

Request Workload::request_for(const Question& question) {
  write_digits(question.subject, &name_[name_.size() - kDigits]);
  return {question.id, options_.op, name_, value_of(question.subject), question.start, run_};
}

bool Workload::accepts(const Question& question, const Reply& reply) {
  if (!reply.ok) return false;
  switch (options_.op) {
    case Op::Fill:
    case Op::Set: return reply.plain;
    case Op::Get: return reply.text == value_of(question.subject);
    case Op::Incr:
    case Op::Append: {
      std::int64_t& highest = highest_of(question.subject);
      const bool is_new = reply.number > question.floor && reply.number != highest;
      highest = std::max(highest, reply.number);
      return is_new;
    }
    case Op::Len: return std::cmp_equal(reply.number, options_.length);
    case Op::Range:
      return reply.events == kRangeEvents &&
             std::cmp_equal(reply.number, question.start + kRangeEvents - 1) &&
             reply.text == value_of(question.subject);
  }
  return false;
}

const std::string& Workload::value_of(std::size_t subject) {
  write_digits(subject, value_.data());
  return value_;
}

}  // namespace strata::load
