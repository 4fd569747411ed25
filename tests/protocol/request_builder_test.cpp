#include "protocol/request_builder.hpp"

#include <gtest/gtest.h>

#include <map>

#include "tests/support/random_value.hpp"
#include "tests/support/request_model.hpp"

namespace strata::protocol {
namespace {

const Slot kKeySlot = declare_slot("key");
const Slot kValueSlot = declare_slot("value");
const Slot kIdSlot = declare_slot("id");

// Writes envelopes that are sound or nearly so, with their members in any order and some of them twice.
class RandomRequests {
 public:
  explicit RandomRequests(std::uint64_t seed) : random_(seed) {}

  std::string message(const Encoding& encoding) {
    std::string wire;
    const bool is_fvj1 = &encoding == &fvj1();
    // Its own writer would put the members in order.
    if (is_fvj1) wire = "fvj1:";
    write_envelope(*(is_fvj1 ? json() : encoding).writer(wire, wire.max_size()));
    if (one_in(10)) wire.resize(random_.below(wire.size()));
    if (one_in(10) && !wire.empty()) wire[random_.below(wire.size())] = static_cast<char>(random_.below(256));
    return wire;
  }

  BuildLimits limits() {
    return one_in(4) ? BuildLimits{random_.below(20), random_.below(6)} : BuildLimits{};
  }

 private:
  bool one_in(std::size_t count) { return random_.below(count) == 0; }

  std::string one_of(const std::vector<std::string>& names) {
    return one_in(5) ? random_.text() : names[random_.below(names.size())];
  }

  void write_envelope(ValueWriter& out) {
    if (one_in(30)) return out.value(random_.value());
    std::vector<std::string> names;
    const auto add = [&](const std::string& name) {
      names.insert(names.begin() + static_cast<std::ptrdiff_t>(random_.below(names.size() + 1)), name);
    };
    for (const char* name : {"id", "op", "params"}) {
      if (!one_in(15)) add(name);
    }
    while (one_in(3)) add(one_of({"id", "op", "params"}));
    out.begin_object(names.size());
    for (const std::string& name : names) {
      out.key(name);
      if (one_in(12)) {
        out.value(random_.value(2));
      } else if (name == "params") {
        write_params(out);
      } else {
        out.string(random_.text());
      }
    }
    out.end_object();
  }

  void write_params(ValueWriter& out) {
    const std::size_t size = random_.below(6);
    out.begin_object(size);
    for (std::size_t i = 0; i < size; ++i) {
      out.key(one_of({"key", "value", "id", "params", "kez"}));
      out.value(one_in(2) ? random_.text() : random_.value(3));
    }
    out.end_object();
  }

  testing::RandomValues random_;
};

TEST(RequestBuilder, AgreesWithReadingTheWholeEnvelopeFirst) {
  for (const Encoding* encoding : {&json(), &msgpack(), &fvj1()}) {
    RandomRequests random(1);
    // One for all, so that whatever a request leaves behind shows in the next.
    DecodedRequest request;
    std::map<std::string, int> outcomes;
    for (int round = 0; round < 4000; ++round) {
      const std::string message = random.message(*encoding);
      const BuildLimits limits = random.limits();
      const Value expected = testing::read_as_tree(*encoding, message, limits);
      const Value actual = testing::read_into_slots(*encoding, message, limits, request);
      ASSERT_TRUE(identical(actual, expected)) << encoding->name() << " round " << round << "\n"
                                               << json().encode(actual) << "\n"
                                               << json().encode(expected);
      const Value* details = expected.find("details");
      ++outcomes[details ? details->find("reason")->as<std::string>() : "ok"];
    }
    for (const char* outcome : {"ok", "malformed", "bad_envelope", "request_too_large", "nesting_too_deep"})
      EXPECT_GT(outcomes[outcome], 40) << encoding->name() << " " << outcome;
  }
}

TEST(RequestBuilder, KeepsTheOpOnlyIfTheEnvelopeIsSoundThatFar) {
  const auto op_in = [](std::string_view message) {
    DecodedRequest request;
    EXPECT_TRUE(testing::read_into_slots(json(), message, {}, request).find("message"));
    return request.op;
  };
  EXPECT_EQ(op_in(R"({"id":"1","op":"a","params":7})"), "a");
  EXPECT_EQ(op_in(R"({"id":"1","op":"a","other":7})"), "");
  EXPECT_EQ(op_in(R"({"id":"1","op":"a",)"), "");
}

TEST(Arguments, OutliveTheirMessage) {
  DecodedRequest request;
  std::string message =
      R"({"params":{"key":"k","value":")" + std::string(1000, 'v') + R"("},"op":"a","id":"1"})";
  read_request(json(), message, {}, request);
  message.assign(message.size(), '?');
  EXPECT_EQ(request.arguments.text(kKeySlot), "k");
  EXPECT_EQ(request.arguments.text(kValueSlot), std::string(1000, 'v'));
  EXPECT_FALSE(request.arguments.find(kIdSlot));
}

TEST(Arguments, KeepTheOthersWhenOneIsErasedOrReplaced) {
  Arguments arguments;
  arguments.set_text(kKeySlot, "");
  arguments.set_text(kValueSlot, "v");
  arguments.set(kIdSlot, 7);
  EXPECT_EQ(arguments.text(kKeySlot), "");
  arguments.erase(kKeySlot);
  arguments.set(kValueSlot, nullptr);
  EXPECT_TRUE(!arguments.find(kKeySlot) && !arguments.has(kValueSlot) && arguments.has(kIdSlot));
  EXPECT_EQ(arguments.release(), (Object{{"id", 7}, {"value", nullptr}}));
  EXPECT_TRUE(arguments.known().empty());
}

TEST(Arguments, ChangeInPlaceWhatTheyReferTo) {
  Object members{{"key", "k"}, {"other", 1}};
  const Arguments arguments(members);
  arguments.find(kKeySlot)->value() = 2;
  EXPECT_EQ(members, (Object{{"key", 2}, {"other", 1}}));
  EXPECT_EQ(arguments.to_object(), members);
}

}  // namespace
}  // namespace strata::protocol
