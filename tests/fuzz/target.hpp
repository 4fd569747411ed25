// A fuzz target: properties that hold for any bytes given to a parser, and inputs to start from. One thread
// at a time.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/model/error.hpp"

namespace strata::fuzz {

using Inputs = std::vector<std::string>;

struct Target {
  std::string_view name;
  // Whether the parser took the input. Anything that it throws is a fault.
  std::function<bool(std::string_view input)> check;
  // Sound inputs, which it takes, and damaged ones, which it refuses. Those that once showed a fault stay.
  Inputs taken;
  Inputs refused;
};

Target json_target();
Target msgpack_target();
Target fvj1_target();
Target cvalue_target();
Target baboon_target();
Target c3_target();
Target schemas_target();
Target messages_target();
Target queries_target();
Target records_target();
Target log_segment_target();
Target vector_index_target();
Target etcd_target();
Target peers_target();

inline constexpr std::array kTargets{json_target,    msgpack_target, fvj1_target,        cvalue_target,
                                     baboon_target,  c3_target,      schemas_target,     messages_target,
                                     queries_target, records_target, log_segment_target, vector_index_target,
                                     etcd_target,    peers_target};

// `seen` helps whoever reads the report.
inline void require(bool holds, std::string_view property, std::string_view seen = {}) {
  if (!holds) throw std::logic_error("it must hold that " + std::string(property) + "\n" + std::string(seen));
}

// What `work` throws, if that is an Error that blames the input.
std::optional<Error> refusal_of(const auto& work) {
  try {
    work();
    return std::nullopt;
  } catch (const Error& error) {
    require(error.code() != ErrorCode::InternalError && !error.reason().empty() && !error.message().empty(),
            "a refusal says why", error.message());
    return error;
  }
}

// An input of several parts has this between them. The last part may hold any bytes.
inline constexpr char kSeparator = '\x1E';

inline std::string joined(std::initializer_list<std::string_view> parts) {
  std::string input;
  for (const std::string_view part : parts) input.append(part).push_back(kSeparator);
  input.pop_back();
  return input;
}

// Missing parts are empty.
template <std::size_t kCount>
std::array<std::string_view, kCount> parts_of(std::string_view input) {
  std::array<std::string_view, kCount> parts;
  for (std::string_view& part : std::span(parts).first(kCount - 1)) {
    part = input.substr(0, input.find(kSeparator));
    input.remove_prefix(std::min(part.size() + 1, input.size()));
  }
  parts.back() = input;
  return parts;
}

}  // namespace strata::fuzz
