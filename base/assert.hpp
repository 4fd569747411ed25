// STRATA_ASSERT(condition) states an invariant: something that only a bug in Strata can make false. Bad
// input, a damaged file and a failing disk are errors, never assertions.
//
// A test build aborts if the condition is false. A release build compiles the condition but never evaluates
// it, so it must have no side effect. Unlike assert(), it leaves no variable unused in a release build, and
// can be on while the assertions in other libraries' headers are off.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace strata {

#if defined(STRATA_ASSERTIONS) || !defined(NDEBUG)
inline constexpr bool kAssertionsEnabled = true;
#else
inline constexpr bool kAssertionsEnabled = false;
#endif

// The benchmark refuses a server that holds this message.
[[noreturn, gnu::cold]] inline void fail_assertion(const char* file, int line, const char* condition) {
  std::fprintf(stderr, "%s:%d: STRATA_ASSERT failed: %s\n", file, line, condition);
  std::abort();
}

}  // namespace strata

#define STRATA_ASSERT(...)                        \
  (!::strata::kAssertionsEnabled || (__VA_ARGS__) \
       ? void()                                   \
       : ::strata::fail_assertion(__FILE__, __LINE__, #__VA_ARGS__))
