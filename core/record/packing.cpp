#include "core/record/packing.hpp"

#include <bit>
#include <msgpack.hpp>
#include <utility>

#include "core/model/value_builder.hpp"
#include "storage/base/coding.hpp"

namespace strata {
namespace {

struct Appender {
  void write(const char* bytes, std::size_t size) { out.append(bytes, size); }
  std::string& out;
};

struct Counter {
  void write(const char* /*bytes*/, std::size_t size) { total += size; }
  std::size_t total = 0;
};

std::uint32_t size_of(const auto& container) { return static_cast<std::uint32_t>(container.size()); }

template <class Sink>
void pack(const Value& value, Sink& sink) {
  msgpack::packer<Sink> packer(sink);
  const auto pack_text = [&](const std::string& text) {
    packer.pack_str(size_of(text)).pack_str_body(text.data(), size_of(text));
  };
  switch (value.type()) {
    case ValueType::Null: packer.pack_nil(); break;
    case ValueType::Bool: value.as<bool>() ? packer.pack_true() : packer.pack_false(); break;
    case ValueType::Int: packer.pack_int64(value.as<std::int64_t>()); break;
    case ValueType::Float: {
      // pack_double would turn 1.0 into an integer.
      std::string bytes = "\xCB";
      storage::put_big_endian(bytes, std::bit_cast<std::uint64_t>(value.as<double>()));
      sink.write(bytes.data(), bytes.size());
      break;
    }
    case ValueType::String: pack_text(value.as<std::string>()); break;
    case ValueType::Bytes: {
      const std::string& data = value.as<Bytes>().data;
      packer.pack_bin(size_of(data)).pack_bin_body(data.data(), size_of(data));
      break;
    }
    case ValueType::Array:
      packer.pack_array(size_of(value.as<Array>()));
      for (const Value& item : value.as<Array>()) pack(item, sink);
      break;
    case ValueType::Object:
      packer.pack_map(size_of(value.as<Object>()));
      for (const Member& member : value.as<Object>()) {
        pack_text(member.key);
        pack(member.value, sink);
      }
      break;
  }
}

class Replayer : public msgpack::null_visitor {
 public:
  explicit Replayer(ValueWriter& out) : out_(out) {}

  bool visit_nil() { return emit(&ValueWriter::null); }
  bool visit_boolean(bool flag) { return emit(&ValueWriter::boolean, flag); }
  bool visit_positive_integer(std::uint64_t number) {
    return std::in_range<std::int64_t>(number) &&
           emit(&ValueWriter::integer, static_cast<std::int64_t>(number));
  }
  bool visit_negative_integer(std::int64_t number) { return emit(&ValueWriter::integer, number); }
  bool visit_float64(double number) { return emit(&ValueWriter::real, number); }
  bool visit_str(const char* text, std::uint32_t size) {
    return emit(std::exchange(at_key_, false) ? &ValueWriter::key : &ValueWriter::string,
                std::string_view(text, size));
  }
  bool visit_bin(const char* data, std::uint32_t size) {
    return emit(&ValueWriter::bytes, std::string_view(data, size));
  }
  bool start_array(std::uint32_t size) { return emit(&ValueWriter::begin_array, size); }
  bool end_array() { return emit(&ValueWriter::end_array); }
  bool start_map(std::uint32_t size) { return emit(&ValueWriter::begin_object, size); }
  bool start_map_key() { return at_key_ = true; }
  bool end_map() { return emit(&ValueWriter::end_object); }

  // Never written, so they are damage.
  static bool visit_float32(float /*number*/) { return false; }
  static bool visit_ext(const char* /*data*/, std::uint32_t /*size*/) { return false; }

 private:
  bool emit(auto piece, auto... arguments) {
    if (at_key_) return false;
    (out_.*piece)(arguments...);
    return true;
  }

  ValueWriter& out_;
  bool at_key_ = false;
};

// Starting the library's parser allocates, which costs more than a short String or a small Int does. Returns
// the size of such a value, or else 0.
std::size_t visit_if_small(std::string_view bytes, auto& visitor) {
  storage::Decoder in(bytes);
  const unsigned first = in.byte();
  if (first < 0x80) {
    visitor.visit_positive_integer(first);
  } else if (first == 0xCC || first == 0xCD || first == 0xCE) {
    visitor.visit_positive_integer(in.big_endian(1U << (first - 0xCC)));
  } else if ((first & 0xE0U) == 0xA0 || first == 0xD9) {
    const std::string_view text = in.take(first == 0xD9 ? in.byte() : first & 0x1FU);
    visitor.visit_str(text.data(), static_cast<std::uint32_t>(text.size()));
  } else {
    return 0;
  }
  return bytes.size() - in.rest().size();
}

// Takes one value off the front of `bytes`.
std::string_view take_value(std::string_view& bytes, auto&& visitor) {
  std::size_t size = visit_if_small(bytes, visitor);
  if (size == 0 && !msgpack::parse(bytes.data(), bytes.size(), size, visitor)) {
    throw storage::Failure(storage::Failure::Kind::Corruption, "a stored value is damaged");
  }
  const std::string_view taken = bytes.substr(0, size);
  bytes.remove_prefix(size);
  return taken;
}

struct TextReader : msgpack::null_visitor {
  bool visit_str(const char* bytes, std::uint32_t size) {
    text = {bytes, size};
    return true;
  }
  std::string_view text;
};

// Takes a container's header off `bytes` and gives its size, if it is in one of these three forms.
std::optional<std::size_t> take_header(std::string_view& bytes, unsigned fixed_form, unsigned form16) {
  storage::Decoder in(bytes);
  const unsigned first = in.byte();
  const bool fixed = (first & 0xF0U) == fixed_form;
  if (!fixed && first != form16 && first != form16 + 1) return std::nullopt;
  const std::size_t size = fixed ? first & 0x0FU : in.big_endian(first == form16 ? 2 : 4);
  bytes = in.rest();
  return size;
}

}  // namespace

std::size_t packed_size(const Value& value) {
  Counter counter;
  pack(value, counter);
  return counter.total;
}

void pack_to(const Value& value, std::string& out) {
  Appender appender{out};
  pack(value, appender);
}

std::size_t unpack_to(std::string_view packed, ValueWriter& out) {
  return take_value(packed, Replayer(out)).size();
}

Value unpack(std::string_view packed) {
  ValueBuilder builder;
  unpack_to(packed, builder);
  return builder.take();
}

std::optional<std::string_view> packed_child(std::string_view packed, std::string_view name,
                                             std::optional<std::size_t> index) {
  msgpack::null_visitor skip;
  if (const auto members = take_header(packed, 0x80, 0xDE)) {
    for (std::size_t i = 0; i < *members; ++i) {
      TextReader key;
      take_value(packed, key);
      if (key.text > name) break;
      const std::string_view value = take_value(packed, skip);
      if (key.text == name) return value;
    }
  } else if (const auto items = take_header(packed, 0x90, 0xDC); items && index && *index < *items) {
    for (std::size_t i = 0; i < *index; ++i) take_value(packed, skip);
    return take_value(packed, skip);
  }
  return std::nullopt;
}

PackedItems::PackedItems(std::string_view packed) : rest_(packed), left_(take_header(rest_, 0x90, 0xDC)) {}

std::optional<std::string_view> PackedItems::next() {
  if (left_.value_or(0) == 0) return std::nullopt;
  --*left_;
  return take_value(rest_, msgpack::null_visitor());
}

}  // namespace strata
