#include "protocol/output.hpp"

#include "core/model/growth.hpp"

namespace strata::protocol {

void Output::make_room(std::size_t size) {
  // For what a transport puts around a message.
  constexpr std::size_t kSlack = 4096;
  check_room(size);
  const std::size_t allowed = room_ + later_;
  room_ = std::min(allowed, size + kPortion);
  later_ = allowed - room_;
  if (out_.size() + room_ <= out_.capacity()) return;

  // Left to itself, a string near the limit would double far beyond it.
  std::size_t capacity = std::max(out_.size() + room_, 2 * out_.capacity());
  if (allowed < 2 * capacity - out_.size()) capacity = out_.size() + allowed;
  expect_growth(capacity);
  std::string larger;
  larger.reserve(capacity + kSlack);
  out_.swap(larger.append(out_));
}

void Output::throw_too_large() const {
  throw Error(reason::result_too_large,
              "the result is larger than " + std::to_string(max_bytes_) + " bytes; ask for less at a time",
              {{"limit", max_bytes_}});
}

}  // namespace strata::protocol
