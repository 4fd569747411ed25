#include <iostream>

#include "client/client.hpp"

int main(int argc, char** argv) try {
  strata::Client client({.url = argc > 1 ? argv[1] : "tcp://127.0.0.1:7420"});

  client.call("kv.set", {{"key", "user:1"}, {"value", strata::Object{{"name", "Ada"}}}});
  const strata::Value user = client.call("kv.get", {{"key", "user:1"}});
  std::cout << user.find("name")->as<std::string>() << '\n';  // Ada

  try {
    client.call("kv.incr", {{"key", "user:1"}});
  } catch (const strata::Error& error) {
    std::cout << error.reason() << '\n';  // not_an_int
  }
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
