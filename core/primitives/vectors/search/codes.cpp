#include "core/primitives/vectors/search/codes.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

#include "core/primitives/vectors/search/kernels.hpp"

namespace strata::search {
namespace {

// Component i stands for low + step * byte i. Under cosine that is the vector scaled to length 1.
struct CodeHeader {
  double low;
  double step;
  double byte_sum;
  // Of what the code stands for.
  double squared_length;
  // Its distance from the vector.
  double error;
};

constexpr double kSteps = 255;
// Far more than rounding can add to any of these sums, as a share of their terms.
constexpr double kSlack = 1e-11;
constexpr std::size_t kHugePage = 2U << 20U;

CodeHeader header_of(Codes::Code code) {
  CodeHeader header{};
  std::memcpy(&header, code, sizeof header);
  return header;
}

}  // namespace

double distance_between(std::span<const float> a, std::span<const float> b, Metric metric) {
  switch (metric) {
    case Metric::L2: return std::sqrt(squared_distance(a, b));
    case Metric::Dot: return 0.0 - dot(a, b);
    case Metric::Cosine: break;
  }
  return std::clamp(1 - dot(a, b) / std::sqrt(dot(a, a) * dot(b, b)), 0.0, 2.0);
}

Codes::Codes(Collection shape) : shape_(shape), stride_(sizeof(CodeHeader) + shape.dim) {}

void Codes::add(std::span<const float> vector) {
  const double length = shape_.metric == Metric::Cosine ? std::sqrt(dot(vector, vector)) : 1;
  const double scale = length > 0 ? 1 / length : 1;
  float lowest = vector.front();
  float highest = lowest;
  for (const float component : vector) {
    lowest = std::min(lowest, component);
    highest = std::max(highest, component);
  }
  const double low = lowest * scale;
  const double step = (highest * scale - low) / kSteps;
  const double steps_in_one = step > 0 ? 1 / step : 0;

  make_room(bytes_.size() + stride_);
  bytes_.resize(bytes_.size() + stride_);
  std::uint8_t* code = &bytes_[bytes_.size() - stride_];
  std::uint8_t* next = code + sizeof(CodeHeader);
  std::uint64_t byte_sum = 0;
  double squared_length = 0;
  double squared_error = 0;
  for (const float component : vector) {
    const double exact = component * scale;
    // Any byte near the component would do, since the error is measured.
    const auto byte = static_cast<std::uint8_t>(std::min((exact - low) * steps_in_one + 0.5, kSteps));
    const double coded = low + step * byte;
    *next++ = byte;
    byte_sum += byte;
    squared_length += coded * coded;
    squared_error += (coded - exact) * (coded - exact);
  }
  const CodeHeader header{low, step, static_cast<double>(byte_sum), squared_length, std::sqrt(squared_error)};
  std::memcpy(code, &header, sizeof header);
  note_length(code);
}

void Codes::note_length(Code code) {
  const double length = std::sqrt(header_of(code).squared_length);
  shortest_ = std::min(shortest_, length);
  longest_ = std::max(longest_, length);
}

void Codes::make_room(std::size_t size) {
  if (size <= bytes_.capacity()) return;
  std::vector<std::uint8_t> larger;
  larger.reserve(std::max(size, bytes_.size() * 3 / 2));
  // A search jumps all over these, and with small pages each jump misses the TLB.
  void* start = larger.data();
  if (std::size_t room = larger.capacity(); std::align(kHugePage, kHugePage, start, room)) {
    madvise(start, room / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
  larger.assign(bytes_.begin(), bytes_.end());
  bytes_.swap(larger);
}

void Codes::restore(std::span<const std::uint8_t> bytes) {
  make_room(bytes.size());
  bytes_.assign(bytes.begin(), bytes.end());
  for (NodeId node = 0; node < size(); ++node) note_length((*this)[node]);
}

void Codes::prefetch(NodeId node) const { prefetch_bytes((*this)[node], stride_); }

double Codes::estimate(Code a, Code b) const {
  const CodeHeader x = header_of(a);
  const CodeHeader y = header_of(b);
  const auto bytes =
      static_cast<double>(dot_of_bytes({a + sizeof x, shape_.dim}, {b + sizeof y, shape_.dim}));
  const double product = static_cast<double>(shape_.dim) * x.low * y.low + x.low * y.step * y.byte_sum +
                         y.low * x.step * x.byte_sum + x.step * y.step * bytes;
  return shape_.metric == Metric::Dot ? -product : x.squared_length + y.squared_length - 2 * product;
}

Bounds Codes::bounds(Code a, Code b, double estimate) const {
  const CodeHeader x = header_of(a);
  const CodeHeader y = header_of(b);
  const double rounding = kSlack * (x.squared_length + y.squared_length +
                                    static_cast<double>(shape_.dim) * (x.low * x.low + y.low * y.low));
  if (shape_.metric == Metric::Dot) {
    const double error =
        x.error * std::sqrt(y.squared_length) + y.error * (std::sqrt(x.squared_length) + x.error) + rounding;
    return {estimate - error, estimate + error};
  }
  const double nearest = std::max(std::sqrt(std::max(estimate - rounding, 0.0)) - x.error - y.error, 0.0);
  const double farthest = std::sqrt(std::max(estimate + rounding, 0.0)) + x.error + y.error;
  if (shape_.metric == Metric::L2) return {nearest, farthest};
  // Between vectors of length 1, 1 - cos is half the squared distance.
  return {nearest * nearest / 2, farthest * farthest / 2};
}

}  // namespace strata::search
