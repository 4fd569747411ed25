// Takes a request's pieces from a decoder, and puts its arguments straight into their slots. Only an argument
// that is an Array or an Object is built as a tree. It holds the rules of a request's envelope, for every
// encoding. One thread at a time.
#pragma once

#include <optional>
#include <string>

#include "core/model/value_builder.hpp"
#include "protocol/arguments.hpp"

namespace strata::protocol {

struct DecodedRequest {
  std::string id;
  std::string op;
  Arguments arguments;

  void clear() {
    id.clear();
    op.clear();
    arguments.clear();
  }
};

// As a ValueBuilder does, it throws at the first piece over a limit, and lets the last of duplicate members
// win. Other faults wait for finish(), so that they come behind any that the decoder finds.
class RequestBuilder final : public ValueWriter {
 public:
  // The arguments must outlive it. It empties `into`. Whenever reading stops, `into.id` is the request's id
  // if that has been read.
  RequestBuilder(const BuildLimits& limits, DecodedRequest& into);
  // Leaves `into.op` empty unless the envelope was sound as far as that.
  ~RequestBuilder() override;
  RequestBuilder(const RequestBuilder&) = delete;
  RequestBuilder& operator=(const RequestBuilder&) = delete;

  void null() override { scalar(nullptr); }
  void boolean(bool flag) override { scalar(flag); }
  void integer(std::int64_t number) override { scalar(number); }
  void real(double number) override { scalar(number); }
  void string(std::string_view text) override;
  void bytes(std::string_view data) override;
  void begin_array(std::size_t size) override;
  void end_array() override;
  void begin_object(std::size_t size) override;
  void key(std::string_view name) override;
  void end_object() override;

  // Throws `bad_envelope`.
  void finish();

  // For a decoder that has to build the whole envelope first: has `read` do so, and takes that.
  template <class Read>
  void take_from(const Read& read) {
    ValueBuilder builder(limits_);
    try {
      read(builder);
    } catch (const Error&) {
      take_id(builder.partial_member("id"));
      throw;
    }
    take_envelope(builder.take());
  }

 private:
  // What the next value is, or is a part of.
  enum class Place : std::uint8_t { Envelope, Id, Op, Params, Argument, Tree, Ignored };

  // How many Arrays and Objects enclose a member of the envelope, and an argument.
  static constexpr std::size_t kMemberDepth = 1;
  static constexpr std::size_t kArgumentDepth = 2;

  void count() {
    if (++count_ > limits_.values) limits_.check_values(count_);
  }
  template <class Scalar>
  void scalar(Scalar piece) {
    count();
    if (place_ != Place::Tree) return take_whole(Value(piece));
    if constexpr (std::same_as<Scalar, std::nullptr_t>) tree_->null();
    if constexpr (std::same_as<Scalar, bool>) tree_->boolean(piece);
    if constexpr (std::same_as<Scalar, std::int64_t>) tree_->integer(piece);
    if constexpr (std::same_as<Scalar, double>) tree_->real(piece);
  }
  void open(ValueType type);
  void close();
  void note_type(ValueType type);
  void begin_member(std::string_view name);
  void take_whole(Value&& value);
  void take_id(const Value* id);
  void take_envelope(Value envelope);

  const BuildLimits& limits_;
  DecodedRequest& into_;
  std::size_t count_ = 0;
  std::size_t depth_ = 0;
  Place place_ = Place::Envelope;

  ValueType envelope_type_ = ValueType::Null;
  // Nothing for a member that is missing.
  std::optional<ValueType> id_type_;
  std::optional<ValueType> op_type_;
  ValueType params_type_ = ValueType::Null;
  // The first in byte order.
  std::optional<std::string> unknown_member_;
  bool has_op_ = false;

  // The argument that is being read has a slot, or else a name.
  std::optional<Slot> slot_;
  std::string unknown_name_;
  std::optional<ValueBuilder> tree_;
};

}  // namespace strata::protocol
