#include <iostream>

#include "core/kv.hpp"

int main() try {
  strata::Database database({.folder = "embedded-data"});
  strata::Session session(database);
  std::int64_t visits = 0;
  session.write("default", [&](strata::Transaction& txn) { visits = strata::kv::incr(txn, "visits"); });
  std::cout << visits << '\n';
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
