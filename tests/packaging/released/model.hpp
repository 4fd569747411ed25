// Values, versions and errors, which both libraries have. Frozen: see check.hpp.
#pragma once

#include "check.hpp"
#include "core/model/error.hpp"
#include "core/model/value.hpp"
#include "core/model/value_writer.hpp"
#include "core/model/version.hpp"

using namespace strata;

class Transcript final : public ValueWriter {
 public:
  void null() override { text += "n"; }
  void boolean(bool flag) override { text += flag ? "t" : "f"; }
  void integer(std::int64_t number) override { text += std::to_string(number); }
  void real(double /*number*/) override { text += "r"; }
  void string(std::string_view part) override { text += part; }
  void bytes(std::string_view /*data*/) override { text += "b"; }
  void begin_array(std::size_t /*size*/) override { text += "["; }
  void end_array() override { text += "]"; }
  void begin_object(std::size_t /*size*/) override { text += "{"; }
  void key(std::string_view name) override { (text += name) += ":"; }
  void end_object() override { text += "}"; }
  void spelled(std::string_view part) override { text += part; }

  std::string text;
};

inline void use_values() {
  const Value all = Array{nullptr, true, 1, 2.5, "s", Bytes{.data = "b"}, Array{}, Object{}};
  const ValueType types[] = {ValueType::Null,   ValueType::Bool,  ValueType::Int,   ValueType::Float,
                             ValueType::String, ValueType::Bytes, ValueType::Array, ValueType::Object};
  for (int i = 0; i < 8; ++i) CHECK(all.as<Array>()[i].type() == types[i] && !name_of(types[i]).empty());
  CHECK(Value().is_null() && Value(std::string("s")) == Value(std::string_view("s")));
  CHECK(Value(std::size_t{7}).is<std::int64_t>() && Value(1.5F).is<double>() && Value('a') == Value(97));
  CHECK(all.get_if<Array>() && !all.find("a") && identical(all, all) && nesting_of(all) == 2);

  Object object(std::vector<Member>{{.key = "b", .value = 2}, {"a", 1}});
  object["c"] = 3;
  CHECK(object.erase("c") && object.size() == 2 && !object.empty() && *object.find("a") == Value(1));
  CHECK(object.end() - object.begin() == 2 && object == Object{{"a", 1}, {"b", 2}});
  CHECK(std::move(object).release()[1] == Member{"b", 2});

  Transcript transcript;
  ValueWriter& out = transcript;
  out.member("k", all);
  out.value(1);
  out.spelled("!");
  CHECK(transcript.text == "k:[nt1rsb[]{}]1!" && out.data_sink == nullptr);
}

inline void use_versions() {
  static_assert(std::is_same_v<TxnId, std::uint64_t> && std::is_same_v<Timestamp, std::int64_t>);
  for (const VersionType type : {VersionType::TxnId, VersionType::Sequence, VersionType::Counter}) {
    const Version version{.type = type, .value = 3};
    CHECK(version_from(to_value(version)) == version &&
          *to_value(version).find("type") == Value(name_of(type)));
  }
}

inline void use_errors() {
  using enum ErrorCode;
  for (const ErrorCode code : {NotFound, WrongType, InvalidKey, InvalidPath, HistoryTrimmed,
                               ConstraintViolation, SerializationError, StorageError, InternalError}) {
    CHECK(error_code_named(name_of(code)) == code);
  }
  for (const Reason& each : {reason::malformed,
                             reason::bad_envelope,
                             reason::unsupported_media_type,
                             reason::empty,
                             reason::too_long,
                             reason::nul_byte,
                             reason::reserved_prefix,
                             reason::syntax,
                             reason::not_a_container,
                             reason::index_out_of_range,
                             reason::no_target,
                             reason::bad_param,
                             reason::not_an_int,
                             reason::version_type,
                             reason::schema_mismatch,
                             reason::unknown_op,
                             reason::run,
                             reason::txn,
                             reason::collection,
                             reason::trace,
                             reason::schema,
                             reason::future_version,
                             reason::route,
                             reason::trimmed,
                             reason::conflict,
                             reason::version_mismatch,
                             reason::merge_conflict,
                             reason::test_failed,
                             reason::already_exists,
                             reason::unauthenticated,
                             reason::forbidden,
                             reason::request_too_large,
                             reason::overloaded,
                             reason::request_timeout,
                             reason::missing_param,
                             reason::unknown_param,
                             reason::out_of_range,
                             reason::overflow,
                             reason::root_not_object,
                             reason::not_json,
                             reason::nesting_too_deep,
                             reason::value_too_large,
                             reason::result_too_large,
                             reason::run_closed,
                             reason::default_run,
                             reason::has_forks,
                             reason::not_a_fork,
                             reason::vector_dim_mismatch,
                             reason::bad_vector,
                             reason::bad_filter,
                             reason::bad_patch,
                             reason::schema_in_use,
                             reason::not_in_txn,
                             reason::idempotency_mismatch,
                             reason::disk_full,
                             reason::io,
                             reason::corruption,
                             reason::unavailable,
                             reason::bug}) {
    const Error error(each, "why");
    CHECK(error.is(each) && error.code() == each.code && error.reason() == each.name);
    CHECK((error.details().find("retryable") != nullptr) == each.retryable);
  }
  Error error(NotFound, in_quotes("why"), Object{});
  error.details()["more"] = 1;
  CHECK(error.message() == "'why'" && error.message() == static_cast<std::exception&>(error).what());
}

inline void use_model() {
  use_values();
  use_versions();
  use_errors();
}
