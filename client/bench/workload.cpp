#include "client/bench/workload.hpp"

namespace strata::bench {
namespace {

std::string key_name(const Subjects& subjects) {
  return subjects.prefix + "key:" + digits_mark(Field::Subject);
}

auto any_key(const Subjects& subjects) {
  return [keys = subjects.keys](Question& question) { question.subject = question.luck % keys; };
}

}  // namespace

Workload fill(const Dialect& dialect, const Subjects& subjects) {
  return {sets(dialect, subjects).exchange, [](Question& question) { question.subject = question.id; }};
}

Workload sets(const Dialect& dialect, const Subjects& subjects) {
  return {dialect.set(key_name(subjects), value_mark(subjects.value_bytes)), any_key(subjects)};
}

Workload gets(const Dialect& dialect, const Subjects& subjects) {
  return {dialect.get(key_name(subjects), value_mark(subjects.value_bytes)), any_key(subjects)};
}

Workload increments(const Dialect& dialect, const Subjects& subjects) {
  return {dialect.incr(subjects.prefix + "counter:" + digits_mark(Field::Subject)), any_key(subjects),
          subjects.keys};
}

Workload appends(const Dialect& dialect, const Subjects& subjects) {
  return {dialect.append(subjects.stream_name(), value_mark(subjects.value_bytes)),
          [stream = subjects.stream](Question& question) { question.subject = stream; }, 1};
}

}  // namespace strata::bench
