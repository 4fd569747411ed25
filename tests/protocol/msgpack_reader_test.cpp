// Holds the MessagePack reader to msgpack-cxx's parser: the same values, and the same faults at the same
// bytes.
#include "protocol/msgpack_reader.hpp"

#include <gtest/gtest.h>

#include <msgpack/null_visitor.hpp>
#include <msgpack/unpack.hpp>

#include "protocol/encoding.hpp"
#include "tests/support/random_value.hpp"

namespace strata::protocol {
namespace {

constexpr std::string_view kFormat = "MessagePack";

// A visitor, because msgpack::unpack allocates whatever length a message declares.
class LibraryReader : public ::msgpack::null_visitor {
 public:
  LibraryReader(std::string_view message, ValueBuilder& into) : message_(message), into_(into) {}

  void read() {
    std::size_t offset = 0;
    if (!::msgpack::parse(message_.data(), message_.size(), offset, *this)) {
      if (fault_.empty()) throw_malformed(kFormat, "the message ends before its value does", message_.size());
      throw_malformed(kFormat, fault_, offset);
    }
    if (offset != message_.size()) throw_malformed(kFormat, "more bytes follow the value", offset);
  }

  bool visit_nil() {
    return as_value([&] { into_.null(); });
  }
  bool visit_boolean(bool flag) {
    return as_value([&] { into_.boolean(flag); });
  }
  bool visit_positive_integer(std::uint64_t number) {
    if (number > std::numeric_limits<std::int64_t>::max()) return refuse("an integer does not fit in int64");
    return visit_negative_integer(static_cast<std::int64_t>(number));
  }
  bool visit_negative_integer(std::int64_t number) {
    return as_value([&] { into_.integer(number); });
  }
  bool visit_float32(float number) { return visit_float64(number); }
  bool visit_float64(double number) {
    return as_value([&] { into_.real(number); });
  }
  bool visit_str(const char* data, std::uint32_t size) {
    const std::string_view text(data, size);
    if (const std::size_t valid = valid_utf8_prefix(text); valid != size) {
      throw_malformed(kFormat, "a str is not UTF-8; send raw bytes as bin", data + valid - message_.data());
    }
    if (in_key_) {
      into_.key(text);
    } else {
      into_.string(text);
    }
    return true;
  }
  bool visit_bin(const char* data, std::uint32_t size) {
    return as_value([&] { into_.bytes({data, size}); });
  }
  bool visit_ext(const char* /*data*/, std::uint32_t /*size*/) {
    return refuse("extension types, such as timestamps, are not allowed");
  }
  bool start_array(std::uint32_t size) {
    return as_value([&] { into_.begin_array(size); });
  }
  bool end_array() {
    into_.end_array();
    return true;
  }
  bool start_map(std::uint32_t size) {
    return as_value([&] { into_.begin_object(size); });
  }
  bool start_map_key() {
    in_key_ = true;
    return true;
  }
  bool end_map_key() {
    in_key_ = false;
    return true;
  }
  bool end_map() {
    into_.end_object();
    return true;
  }
  void parse_error(std::size_t /*parsed*/, std::size_t /*offset*/) {
    fault_ = "no value starts with this byte";
  }

 private:
  bool as_value(auto feed) {
    if (in_key_) return refuse("a map's key must be a str");
    feed();
    return true;
  }

  // Stops the parser, which alone knows the offset.
  bool refuse(std::string_view fault) {
    fault_ = fault;
    return false;
  }

  std::string_view message_;
  ValueBuilder& into_;
  bool in_key_ = false;
  std::string_view fault_;
};

template <class Reader>
Value outcome_of_reading(std::string_view message) {
  ValueBuilder builder;
  try {
    Reader(message, builder).read();
    return Array{builder.take()};
  } catch (const Error& error) {
    return error.message();
  }
}

::testing::AssertionResult is_read_alike(const std::string& message) {
  const Value actual = outcome_of_reading<MsgpackReader<ValueBuilder>>(message);
  const Value expected = outcome_of_reading<LibraryReader>(message);
  if (identical(actual, expected)) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << ::testing::PrintToString(message) << " gives "
                                       << json().encode(actual) << " for " << json().encode(expected);
}

TEST(MsgpackReader, AgreesWithTheLibraryOnEveryFirstByteAsAValueAndAsAKey) {
  using namespace std::string_literals;
  for (int first = 0; first < 256; ++first) {
    for (const std::string& rest : {std::string(18, '\0'), std::string(18, '\xFF'), "\1\2\3\4\5\6\7\1\1"s,
                                    "\0\1\xA1k\1\1"s, "\0\0\0\1\xA1k\1\1"s}) {
      for (std::size_t size = 0; size <= rest.size(); ++size) {
        const std::string value = static_cast<char>(first) + rest.substr(0, size);
        ASSERT_TRUE(is_read_alike(value));
        ASSERT_TRUE(is_read_alike("\x81" + value));
      }
    }
  }
}

TEST(MsgpackReader, AgreesWithTheLibraryOnDamagedValues) {
  testing::RandomValues random(1);
  for (int round = 0; round < 5000; ++round) {
    std::string message = msgpack().encode(random.value());
    ASSERT_TRUE(is_read_alike(message));
    ASSERT_TRUE(is_read_alike(message.substr(0, random.below(message.size()))));
    message[random.below(message.size())] = static_cast<char>(random.below(256));
    ASSERT_TRUE(is_read_alike(message));
  }
}

TEST(ShortText, LooksAtEveryByteOfEveryLength) {
  for (std::size_t size = 0; size < 40; ++size) {
    const std::string plain(size, 'a');
    EXPECT_TRUE(is_ascii(plain) && is_same_text(plain, plain) && !is_same_text(plain, plain + 'a'));
    for (std::size_t at = 0; at < size; ++at) {
      std::string marked = plain;
      marked[at] = '\x80';
      std::string copy(size + 1, '?');
      copy_text(marked, copy.data());
      EXPECT_TRUE(!is_ascii(marked) && !is_same_text(marked, plain) && copy == marked + '?')
          << size << " " << at;
    }
  }
}

}  // namespace
}  // namespace strata::protocol
