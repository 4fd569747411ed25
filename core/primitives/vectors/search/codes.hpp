// Vectors in a quarter of their size: one byte a component, between the vector's own lowest and highest. Each
// code knows how far it is from its vector, so distances between codes bound the true ones, and only the few
// vectors that the bounds cannot tell apart need be read. One thread at a time, or many that only read.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/primitives/vectors/collection.hpp"

namespace strata::search {

using NodeId = std::uint32_t;

// The true distance, as users see it.
double distance_between(std::span<const float> a, std::span<const float> b, Metric metric);

struct Bounds {
  double lower = 0;
  double upper = 0;
};

class Codes {
 public:
  using Code = const std::uint8_t*;

  explicit Codes(Collection shape);

  void add(std::span<const float> vector);
  Code operator[](NodeId node) const { return bytes_.data() + node * stride_; }
  std::string_view text_of(NodeId node) const {
    return {reinterpret_cast<const char*>((*this)[node]), stride_};
  }
  std::size_t size() const { return bytes_.size() / stride_; }
  // Whether no vector is much longer than another.
  bool is_of_one_length() const { return longest_ <= 1.1 * shortest_; }
  void prefetch(NodeId node) const;

  // Orders pairs as their distances do, but for the codes' errors.
  double estimate(Code a, Code b) const;
  // On the true distance, given the estimate.
  Bounds bounds(Code a, Code b, double estimate) const;

  std::span<const std::uint8_t> bytes() const { return bytes_; }
  // Takes what bytes() gave.
  void restore(std::span<const std::uint8_t> bytes);

 private:
  void make_room(std::size_t size);
  void note_length(Code code);

  Collection shape_;
  std::size_t stride_;
  double shortest_ = std::numeric_limits<double>::infinity();
  double longest_ = 0;
  std::vector<std::uint8_t> bytes_;
};

}  // namespace strata::search
