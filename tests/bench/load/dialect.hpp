// The same requests and replies in each wire protocol. It shares no code with the server, so that it checks
// the server and costs the same whatever changes there. For one thread.
#pragma once

#include <memory>

#include "tests/bench/load/options.hpp"

namespace strata::load {

struct Request {
  std::uint64_t id;
  Op op;
  std::string_view name;  // Of the key or stream.
  std::string_view value;
  std::size_t start;     // Of a range.
  std::string_view run;  // Empty for the default run.
};

// As much of a reply as the checks need.
struct Reply {
  bool ok = false;           // A success, and for this request where the protocol has ids.
  bool plain = false;        // The result says nothing more: null, or +OK.
  std::int64_t number = -1;  // An integer result, or the last event's sequence.
  std::string_view text;     // A string result, or the last event's payload. Lasts until the next read.
  std::size_t events = 0;
};

class Dialect {
 public:
  virtual ~Dialect() = default;
  virtual void write(const Request& request, std::string& out) = 0;
  // Reads the reply to request `id` from the front of `in`. Returns its size, or 0 if more must come.
  virtual std::size_t read(std::string_view in, std::uint64_t id, Reply& reply) = 0;
};

std::unique_ptr<Dialect> msgpack_frames();
std::unique_ptr<Dialect> json_lines();
std::unique_ptr<Dialect> redis_resp();

}  // namespace strata::load
