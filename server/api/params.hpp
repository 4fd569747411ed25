// One request's arguments, checked against its op's row and then read by type. One thread at a time.
#pragma once

#include <functional>
#include <map>

#include "base/assert.hpp"
#include "core/model/version.hpp"
#include "protocol/arguments.hpp"
#include "server/api/param.hpp"

namespace strata::server {

using protocol::Argument;
using protocol::Arguments;

// The declarations must outlive it.
using ParamList = std::vector<std::reference_wrapper<const Param>>;

ParamList joined(ParamList first, const ParamList& second);

// All the parameters that an op takes.
class Signature {
 public:
  Signature(std::string_view op, ParamList params);

  std::string_view op() const { return op_; }
  const ParamList& params() const { return params_; }
  std::vector<protocol::ParamSpec> specs() const;
  std::size_t required_count() const { return required_count_; }
  // Null if it takes none of that name.
  const Param* find(protocol::Slot slot) const { return by_slot_[protocol::index_of(slot)]; }
  // Whether a handler may read through `param`.
  bool declares(const Param& param) const;

 private:
  std::string_view op_;
  ParamList params_;
  std::size_t required_count_ = 0;
  std::array<const Param*, protocol::kMaxSlots> by_slot_{};
};

// Of the data in a request: under "" for a single value, and else by key.
using WrittenTypes = std::map<std::string, std::string, std::less<>>;

// It owns nothing. To read a parameter that the signature lacks fails an assertion.
class Params {
 public:
  // Throws Error: `unknown_param` or `bad_param` for the first such name in byte order, and else
  // `missing_param`. While the request's data `is_text`, that is not checked.
  Params(const Signature& signature, Arguments& arguments, bool is_text = false);

  // A string_view, an int64_t, a bool, a vector of string_views, or else a reference that may be moved from.
  template <ParamType Type>
  decltype(auto) operator[](const Required<Type>& param) const {
    return read<Type>(*find(param));
  }
  // The same as an optional, or as a pointer in place of a reference. A Bool that is left out is false.
  template <ParamType Type>
  auto operator[](const Optional<Type>& param) const {
    const Argument* argument = find_not_null(param);
    if constexpr (Type == ParamType::Bool) {
      return argument && read<Type>(*argument);
    } else if constexpr (std::is_reference_v<decltype(read<Type>(*argument))>) {
      return argument ? &read<Type>(*argument) : nullptr;
    } else {
      return argument ? std::optional(read<Type>(*argument)) : std::nullopt;
    }
  }
  Value* operator[](const Nullable& param) const {
    const Argument* argument = find(param);
    return argument ? &argument->value() : nullptr;
  }
  std::string_view operator[](const Defaulted& param) const {
    const Argument* argument = find_not_null(param);
    return argument ? argument->text() : param.default_text;
  }

  // Whether it was given, and not as null.
  bool has(const Param& param) const { return find_not_null(param) != nullptr; }
  // The given value, or else `fallback`.
  const Value& value_or(const Param& param, const Value& fallback) const {
    const Argument* argument = find_not_null(param);
    return argument ? argument->value() : fallback;
  }

  // A bare number, or a Version of this type. Throws `version_type` or `out_of_range`.
  std::uint64_t version(const Required<ParamType::Version>& param, VersionType type) const {
    return number_of(*find(param), type);
  }
  std::optional<std::uint64_t> version(const Optional<ParamType::Version>& param, VersionType type) const {
    const Argument* argument = find_not_null(param);
    return argument ? std::optional(number_of(*argument, type)) : std::nullopt;
  }
  // Whether it is a tagged Version of this type.
  bool is_tagged(const Optional<ParamType::Version>& param, VersionType type) const;

  // They must outlive this.
  void set_written_types(const WrittenTypes& types) { written_types_ = &types; }
  std::string_view written_type(std::string_view key = "") const;

  // For a later try of the same request. What was read before is no longer valid. A write is decoded anew for
  // each try, and keeps only its run_id.
  void replace(const Param& param, Value value) const;

 private:
  const Argument* find(const Param& param) const {
    STRATA_ASSERT(signature_.declares(param));
    return arguments_.find(param);
  }
  const Argument* find_not_null(const Param& param) const {
    const Argument* argument = find(param);
    return argument && !argument->is_null() ? argument : nullptr;
  }

  template <ParamType Type>
  static decltype(auto) read(const Argument& argument) {
    static_assert(Type != ParamType::Version, "use version(), which is told the type");
    if constexpr (Type == ParamType::String) {
      return argument.text();
    } else if constexpr (Type == ParamType::Int) {
      return std::int64_t{argument.value().as<std::int64_t>()};
    } else if constexpr (Type == ParamType::Bool) {
      return bool{argument.value().as<bool>()};
    } else if constexpr (Type == ParamType::Strings) {
      return texts_of(argument);
    } else if constexpr (Type == ParamType::Object) {
      return argument.value().as<Object>();
    } else if constexpr (Type == ParamType::Array) {
      return argument.value().as<Array>();
    } else {
      return argument.value();
    }
  }
  static std::vector<std::string_view> texts_of(const Argument& argument);
  static std::uint64_t number_of(const Argument& argument, VersionType type);

  const Signature& signature_;
  Arguments& arguments_;
  const WrittenTypes* written_types_ = nullptr;
};

[[noreturn]] void throw_not_one_of(std::string_view param, std::string_view given, std::string_view choices);

}  // namespace strata::server
