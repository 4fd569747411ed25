// Builds a Value from its pieces, within limits. Every decoder feeds one. One thread at a time.
#pragma once

#include <limits>
#include <memory>
#include <vector>

#include "core/model/growth.hpp"
#include "core/model/value_writer.hpp"

namespace strata {

struct BuildLimits {
  std::size_t values = std::numeric_limits<std::size_t>::max();
  // Always bounded, because copying and destroying a Value recurse.
  std::size_t nesting = 2048;

  // These throw for a count or a depth that is over the limit.
  void check_values(std::size_t count) const;
  void check_nesting(std::size_t depth) const;
};

// Throws Error (request_too_large, nesting_too_deep) at the first piece over a limit.
class ValueBuilder final : public ValueWriter {
 public:
  explicit ValueBuilder(BuildLimits limits = {}) : limits_(limits) {}

  void null() override { add(); }
  void boolean(bool flag) override { add(flag); }
  void integer(std::int64_t number) override { add(number); }
  void real(double number) override { add(number); }
  void string(std::string_view text) override {
    expect_growth(text.size());
    add(std::string(text));
  }
  void bytes(std::string_view data) override {
    expect_growth(data.size());
    add(Bytes{std::string(data)});
  }
  // Here a size is only a hint, since it may come from a client; 0 stands for unknown.
  void begin_array(std::size_t size) override;
  void end_array() override;
  void begin_object(std::size_t size) override;
  void key(std::string_view name) override;
  void end_object() override;

  // The finished value. The builder is then ready for another.
  Value take();

  // The value that was finished last, until the next piece comes. Changes to it are not counted.
  Value& last();
  // Lets the next value take its place.
  void drop_last();

  // A member of the outermost Object that was read before decoding failed, or null.
  const Value* partial_member(std::string_view name) const;

 private:
  struct Open {
    bool is_object = false;
    Array items;
    std::vector<Member> members;
  };

  Open& open(bool is_object);
  void count() {
    if (++count_ > limits_.values) limits_.check_values(count_);
  }
  // Builds the next value where it will stay, since moving a Value costs more than making a small one.
  template <class... From>
  void place(From&&... from) {
    if (!open_.empty() && !open_.back().is_object) {
      expect_append(open_.back().items);
      open_.back().items.emplace_back(std::forward<From>(from)...);
      return;
    }
    Value& slot = open_.empty() ? root_ : open_.back().members.back().value;
    std::destroy_at(&slot);
    std::construct_at(&slot, std::forward<From>(from)...);
  }
  template <class... From>
  void add(From&&... from) {
    count();
    place(std::forward<From>(from)...);
  }

  BuildLimits limits_;
  std::size_t count_ = 0;
  std::vector<Open> open_;
  Value root_;
};

}  // namespace strata
