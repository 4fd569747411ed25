// Chooses each request, and knows the right reply to it. For one thread.
#pragma once

#include <random>
#include <vector>

#include "tests/bench/load/dialect.hpp"

namespace strata::load {

// What must be remembered of a request until its reply.
struct Question {
  std::uint64_t id;
  std::size_t subject;  // The number of the key or stream.
  std::size_t start;
  std::int64_t floor;  // A count acknowledged before the request was sent, which its own must exceed.
};

class Workload {
 public:
  explicit Workload(const Options& options);

  Question next();
  // Its views last until the next call of any method.
  Request request_for(const Question& question);
  bool accepts(const Question& question, const Reply& reply);

 private:
  std::int64_t& highest_of(std::size_t subject) { return highest_[options_.op == Op::Incr ? subject : 0]; }
  // A value starts with its subject's number, so a reply from the wrong key is caught.
  const std::string& value_of(std::size_t subject);

  Options options_;
  std::uint64_t asked_ = 0;
  std::mt19937_64 random_;  // With its default seed, so every server gets the same requests.
  std::string run_;
  std::string name_;
  std::string value_;
  std::vector<std::int64_t> highest_;
};

}  // namespace strata::load
