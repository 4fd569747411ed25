// Holds every fuzz target's properties for its kept inputs, in the ordinary build.
#include <gtest/gtest.h>

#include "tests/fuzz/target.hpp"

namespace strata::fuzz {
namespace {

void expect_verdict(const Target& target, const std::string& input, bool is_taken) {
  SCOPED_TRACE(std::string(target.name) + ": " + ::testing::PrintToString(input.substr(0, 300)));
  EXPECT_NO_THROW(EXPECT_EQ(target.check(input), is_taken));
}

TEST(FuzzTargets, SoundInputsAreTaken) {
  for (const auto make : kTargets) {
    const Target target = make();
    for (const std::string& input : target.taken) expect_verdict(target, input, true);
  }
}

TEST(FuzzTargets, DamagedInputsAreRefused) {
  for (const auto make : kTargets) {
    const Target target = make();
    for (const std::string& input : target.refused) expect_verdict(target, input, false);
  }
}

}  // namespace
}  // namespace strata::fuzz
