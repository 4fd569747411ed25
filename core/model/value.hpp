// The eight-type value model. A Value owns all it holds and is as thread-safe as a std::string.
#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

namespace strata {

class Value;
struct Member;

using Array = std::vector<Value>;

struct Bytes {
  std::string data;
  bool operator==(const Bytes&) const = default;
};

// Members with distinct keys, always in UTF-8 byte order.
class Object {
 public:
  Object();
  Object(const Object&);
  Object(Object&&) noexcept;
  Object& operator=(const Object&);
  Object& operator=(Object&&) noexcept;
  ~Object();
  // Takes members in any order. Of duplicate keys the last wins.
  explicit Object(std::vector<Member> members);
  Object(std::initializer_list<Member> members);

  const Value* find(std::string_view key) const;
  Value* find(std::string_view key);
  // Adds a Null if the key is missing.
  Value& operator[](std::string_view key);
  bool erase(std::string_view key);
  std::vector<Member> release() &&;

  std::size_t size() const;
  bool empty() const;
  const Member* begin() const;
  const Member* end() const;

  bool operator==(const Object& other) const;

 private:
  std::vector<Member> members_;
};

enum class ValueType : std::uint8_t { Null, Bool, Int, Float, String, Bytes, Array, Object };

std::string_view name_of(ValueType type);

class Value {
 public:
  Value() = default;
  Value(std::nullptr_t) {}
  // A template, so that a stray pointer does not become a Bool.
  template <std::same_as<bool> Bool>
  Value(Bool flag) : data_(flag) {}
  // Throws Error, `overflow`, for a number that is beyond an Int's 64 signed bits.
  template <std::integral Int>
    requires(!std::same_as<Int, bool>)
  Value(Int number) : data_(static_cast<std::int64_t>(number)) {
    if constexpr (std::numeric_limits<Int>::digits > std::numeric_limits<std::int64_t>::digits) {
      const auto kept = static_cast<std::int64_t>(number);
      if (static_cast<Int>(kept) != number || (kept < 0 && !std::numeric_limits<Int>::is_signed))
        throw_overflow();
    }
  }
  // An unscoped enum is an Int. It would otherwise convert to double.
  template <class Enum>
    requires(std::is_enum_v<Enum> && std::is_convertible_v<Enum, std::int64_t>)
  Value(Enum number) : Value(+static_cast<std::underlying_type_t<Enum>>(number)) {}
  Value(double number) : data_(number) {}
  Value(std::string text) : data_(std::move(text)) {}
  Value(std::string_view text) : data_(std::in_place_type<std::string>, text) {}
  Value(const char* text) : Value(std::string_view(text)) {}
  Value(Bytes bytes) : data_(std::move(bytes)) {}
  Value(Array items) : data_(std::move(items)) {}
  Value(Object members) : data_(std::move(members)) {}

  ValueType type() const { return static_cast<ValueType>(data_.index()); }
  bool is_null() const { return type() == ValueType::Null; }

  // T is bool, std::int64_t, double, std::string, Bytes, Array or Object.
  template <class T>
  bool is() const {
    return std::holds_alternative<T>(data_);
  }
  template <class T>
  const T* get_if() const {
    return std::get_if<T>(&data_);
  }
  template <class T>
  T* get_if() {
    return std::get_if<T>(&data_);
  }
  // Throws std::bad_variant_access for another type.
  template <class T>
  const T& as() const {
    return std::get<T>(data_);
  }
  template <class T>
  T& as() {
    return std::get<T>(data_);
  }

  // The member of an Object; null if there is none, or if this is no Object.
  const Value* find(std::string_view key) const;

  // Structural: 1 differs from 1.0, NaN equals nothing, and -0.0 equals 0.0.
  bool operator==(const Value& other) const;

 private:
  [[noreturn]] static void throw_overflow();

  std::variant<std::monostate, bool, std::int64_t, double, std::string, Bytes, Array, Object> data_;
};

struct Member {
  std::string key;
  Value value;
  bool operator==(const Member&) const = default;
};

// Defined here, where Member is complete.
inline Object::Object() = default;
inline Object::Object(const Object&) = default;
inline Object::Object(Object&&) noexcept = default;
inline Object& Object::operator=(const Object&) = default;
inline Object& Object::operator=(Object&&) noexcept = default;
inline Object::~Object() = default;
inline std::size_t Object::size() const { return members_.size(); }
inline bool Object::empty() const { return members_.empty(); }
inline const Member* Object::begin() const { return members_.data(); }
inline const Member* Object::end() const { return members_.data() + members_.size(); }

// Whether no reader could tell the two apart: as ==, but NaN is NaN and -0.0 is not 0.0.
bool identical(const Value& a, const Value& b);

// How many Arrays and Objects enclose the innermost value; 0 for a scalar.
std::size_t nesting_of(const Value& value);

}  // namespace strata
