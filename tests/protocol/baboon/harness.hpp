// What the tests of the encodings that a schema drives share. Free of state.
#pragma once

#include <gtest/gtest.h>

#include "core/model/type_checker.hpp"
#include "protocol/encoding.hpp"
#include "protocol/schema/language.hpp"
#include "protocol/typed/data_codec.hpp"
#include "tests/support/random_value.hpp"
#include "tests/support/thrown.hpp"

namespace strata::testing {

// A codec with a target, used as the server uses them.
struct Dialect {
  const protocol::DataCodec& codec;
  std::shared_ptr<const Schema> schema = nullptr;

  protocol::Target target() const { return {schema.get(), schema ? schema->root : nullptr}; }

  protocol::Decoded read(std::string_view wire) const {
    protocol::Decoded decoded = codec.read(protocol::parse_json(wire), target());
    if (schema) TypeChecker().require(decoded.plain, *schema->root);
    return decoded;
  }

  std::string write(const protocol::Decoded& stored) const {
    if (schema) TypeChecker().require(stored.plain, *schema->root);
    std::string wire;
    protocol::Output out(wire, std::string::npos);
    codec.write(stored.plain, target(), stored.notes, out);
    return wire;
  }

  std::string write_plain(std::string_view plain) const {
    return write({protocol::json().decode(plain), ""});
  }
};

inline std::shared_ptr<const Schema> compiled(const std::string& language, std::string_view source,
                                              std::string_view type, Object options = {}) {
  auto schema = std::make_shared<Schema>();
  schema->language = language;
  schema->options = std::move(options);
  if (language == "baboon") protocol::compile_baboon(source, type, *schema);
  if (language == "c3") protocol::compile_c3(source, type, *schema);
  if (language == "ctype") protocol::compile_ctype(protocol::json().decode(source), type, *schema);
  return schema;
}

// A wire value, its plain view, and what it comes back as. The last two are empty where they are the first.
struct Trip {
  std::string_view type, wire, plain = {}, back = {};
};

inline void expect_trip(const Dialect& dialect, const Trip& trip) {
  SCOPED_TRACE(std::string(trip.type) + " " + std::string(trip.wire));
  try {
    const protocol::Decoded stored = dialect.read(trip.wire);
    EXPECT_EQ(protocol::json().encode(stored.plain),
              protocol::json().encode(protocol::json().decode(trip.plain.empty() ? trip.wire : trip.plain)));
    EXPECT_EQ(dialect.write(stored), trip.back.empty() ? trip.wire : trip.back);
  } catch (const Error& error) {
    ADD_FAILURE() << error.message();
  }
}

struct Misfit {
  std::string_view type, wire, path = {};
};

inline void expect_misfit(const Dialect& dialect, const Misfit& misfit) {
  SCOPED_TRACE(std::string(misfit.type) + " " + std::string(misfit.wire));
  const Error error = thrown_by([&] { dialect.read(misfit.wire); });
  EXPECT_TRUE(error.is(reason::schema_mismatch)) << error.message();
  EXPECT_EQ(Value(error.details()).find("path")->as<std::string>(), misfit.path);
}

// A bad schema. A `column` of 0 is not checked.
struct Fault {
  std::string source;
  int line, column;
  std::string_view words;
};

inline void expect_fault(const std::string& language, const Fault& fault, const Object& options = {}) {
  SCOPED_TRACE(fault.source.substr(0, 80));
  Error error = thrown_by([&] { compiled(language, fault.source, "", options); });
  ASSERT_TRUE(error.is(reason::malformed)) << error.message();
  EXPECT_EQ(error.details()["line"].as<std::int64_t>(), fault.line);
  if (fault.column > 0) {
    EXPECT_EQ(error.details()["column"].as<std::int64_t>(), fault.column);
  }
  EXPECT_NE(error.message().find(fault.words), std::string::npos) << error.message();
}

// `pattern` so many times, with `@` for the count so far and `#` for one more.
inline std::string repeated(std::string_view pattern, int times) {
  std::string text;
  for (int i = 0; i < times; ++i) {
    for (const char letter : pattern)
      text += letter == '@'   ? std::to_string(i)
              : letter == '#' ? std::to_string(i + 1)
                              : std::string(1, letter);
  }
  return text;
}

inline std::string as_json(const Value& value) { return protocol::json().encode(value); }

}  // namespace strata::testing
