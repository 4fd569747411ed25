#include <iostream>

#include "client/client.hpp"

int main(int argc, char** argv) try {
  const strata::Client db({.url = argc > 1 ? argv[1] : "tcp://127.0.0.1:7420"});

  db.call("kv.set", {{"key", "user:1"}, {"value", strata::Object{{"name", "Ada"}}}});
  const strata::Value user = db.get("kv", "user:1").value();
  std::cout << user.find("name")->as<std::string>() << '\n';  // Ada

  try {
    db.call("kv.incr", {{"key", "user:1"}});
  } catch (const strata::WrongTypeError& error) {
    std::cout << error.reason() << '\n';  // not_an_int
  }

  const strata::Handle trial = db.fork();
  trial.transact([](const strata::Handle& txn) {
    const std::int64_t credit = txn.get("kv", "credit").value_or(100).as<std::int64_t>();
    txn.call("kv.set", {{"key", "credit"}, {"value", credit - 30}});
  });
  for (const strata::Value& change : trial.items("run.diff")) {
    std::cout << change.find("key")->as<std::string>() << '\n';  // credit
  }
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
