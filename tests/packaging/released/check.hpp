// These programs use every public name of release 0.1.0, and show that it still compiles and works. They are
// frozen: if one fails, mend the library.
#pragma once

#include <cstdio>
#include <cstdlib>

#define CHECK(...)        \
  ((__VA_ARGS__) ? void() \
                 : (std::fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #__VA_ARGS__), std::exit(1)))

template <class Exception, class Body>
Exception thrown(Body body) {
  try {
    body();
  } catch (const Exception& exception) {
    return exception;
  }
  std::fputs("nothing was thrown\n", stderr);
  std::exit(1);
}
