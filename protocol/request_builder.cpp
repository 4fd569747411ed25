#include "protocol/request_builder.hpp"

#include "protocol/envelope_errors.hpp"
#include "protocol/short_text.hpp"

namespace strata::protocol {

RequestBuilder::RequestBuilder(const BuildLimits& limits, DecodedRequest& into)
    : limits_(limits), into_(into) {
  into_.clear();
}

RequestBuilder::~RequestBuilder() {
  if (!has_op_) into_.op.clear();
}

void RequestBuilder::string(std::string_view text) {
  count();
  if (place_ == Place::Tree) return tree_->string(text);
  if (place_ == Place::Argument && slot_) return into_.arguments.set_text(*slot_, text);
  expect_growth(text.size());
  if (place_ == Place::Argument) return take_whole(text);
  note_type(ValueType::String);
  if (place_ == Place::Id) into_.id.append(text);
  if (place_ == Place::Op) into_.op.append(text);
}

void RequestBuilder::bytes(std::string_view data) {
  count();
  if (place_ == Place::Tree) return tree_->bytes(data);
  expect_growth(data.size());
  take_whole(Bytes{std::string(data)});
}

void RequestBuilder::begin_array(std::size_t size) {
  open(ValueType::Array);
  if (place_ == Place::Tree) tree_->begin_array(size);
}

void RequestBuilder::end_array() {
  if (place_ == Place::Tree) tree_->end_array();
  close();
}

void RequestBuilder::begin_object(std::size_t size) {
  open(ValueType::Object);
  if (place_ == Place::Tree) tree_->begin_object(size);
}

void RequestBuilder::end_object() {
  if (place_ == Place::Tree) tree_->end_object();
  close();
}

void RequestBuilder::key(std::string_view name) {
  if (place_ == Place::Tree) return tree_->key(name);
  if (depth_ == kMemberDepth) return begin_member(name);
  if (place_ != Place::Argument) return;
  slot_ = find_slot(name);
  if (!slot_) unknown_name_ = name;
}

void RequestBuilder::open(ValueType type) {
  if (++depth_ > limits_.nesting) limits_.check_nesting(depth_);
  count();
  if (place_ == Place::Tree) return;
  note_type(type);
  if (place_ == Place::Argument) {
    place_ = Place::Tree;
    // The limits are counted here, across all arguments, so the tree's are never the first to be met.
    if (!tree_) tree_.emplace(limits_);
  } else {
    place_ = place_ == Place::Params && type == ValueType::Object ? Place::Argument : Place::Ignored;
  }
}

void RequestBuilder::close() {
  if (--depth_ != kArgumentDepth || place_ != Place::Tree) return;
  place_ = Place::Argument;
  take_whole(tree_->take());
}

void RequestBuilder::note_type(ValueType type) {
  if (place_ == Place::Envelope) envelope_type_ = type;
  if (place_ == Place::Id) id_type_ = type;
  if (place_ == Place::Op) op_type_ = type;
  if (place_ == Place::Params) params_type_ = type;
}

void RequestBuilder::begin_member(std::string_view name) {
  if (is_same_text(name, "id")) {
    place_ = Place::Id;
    into_.id.clear();
  } else if (is_same_text(name, "op")) {
    place_ = Place::Op;
    into_.op.clear();
  } else if (is_same_text(name, "params")) {
    place_ = Place::Params;
    if (params_type_ == ValueType::Object) into_.arguments.clear();
  } else {
    place_ = Place::Ignored;
    if (!unknown_member_ || name < *unknown_member_) unknown_member_ = name;
  }
}

void RequestBuilder::take_whole(Value&& value) {
  if (place_ != Place::Argument) return note_type(value.type());
  if (slot_) return into_.arguments.set(*slot_, std::move(value));
  into_.arguments.set_named(unknown_name_, std::move(value));
}

void RequestBuilder::take_id(const Value* id) {
  if (id && id->is<std::string>()) into_.id = id->as<std::string>();
}

void RequestBuilder::take_envelope(Value envelope) {
  note_type(envelope.type());
  if (!envelope.is<Object>()) return;
  for (auto& [name, member] : std::move(envelope.as<Object>()).release()) {
    begin_member(name);
    note_type(member.type());
    if (member.is<std::string>()) string(member.as<std::string>());
    if (place_ == Place::Params && member.is<Object>())
      into_.arguments.assign(std::move(member.as<Object>()));
  }
}

void RequestBuilder::finish() {
  if (envelope_type_ != ValueType::Object) throw_not_an_envelope(envelope_type_);
  if (id_type_ != ValueType::String) throw_member_type("id", ValueType::String, id_type_);
  if (unknown_member_)
    throw_bad_member(*unknown_member_, "is unknown; a request has only 'id', 'op' and 'params'");
  if (op_type_ != ValueType::String) throw_member_type("op", ValueType::String, op_type_);
  has_op_ = true;
  if (params_type_ != ValueType::Object && params_type_ != ValueType::Null)
    throw_member_type("params", ValueType::Object, params_type_);
}

}  // namespace strata::protocol
