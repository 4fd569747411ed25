// One request's parameters, checked against its op's row and then read by type. It does not own them.
#pragma once

#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "core/model/version.hpp"
#include "protocol/op_spec.hpp"

namespace strata::server {

// Of the data in a request: under "" for a single value, and else by key.
using WrittenTypes = std::map<std::string, std::string, std::less<>>;

class Params {
 public:
  // Throws Error: `unknown_param`, `missing_param` or `bad_param`.
  // While the request's data `is_text`, that is not checked.
  Params(const protocol::OpSpec& spec, Object& given, bool is_text = false);

  // They must outlive this.
  void set_written_types(const WrittenTypes& types) { written_types_ = &types; }
  std::string_view written_type(std::string_view key = "") const;

  // For a user's data, where null is a value. The result may be moved from.
  Value* data(std::string_view name) const { return given_.find(name); }
  // Null if it was left out, or given as null.
  const Value* find(std::string_view name) const;

  // These three are for required parameters.
  std::string_view text(std::string_view name) const { return data(name)->as<std::string>(); }
  std::vector<std::string_view> texts(std::string_view name) const;
  Value& value(std::string_view name) const { return *data(name); }

  std::optional<std::string_view> optional_text(std::string_view name) const;
  std::optional<std::int64_t> integer(std::string_view name) const;
  bool flag(std::string_view name) const;
  // The given value, or else `fallback`.
  const Value& value_or(std::string_view name, const Value& fallback) const;
  // A bare number, or a Version of this type. Throws `version_type` or `out_of_range`.
  std::optional<std::uint64_t> version(std::string_view name, VersionType type) const;
  // Whether it is a tagged Version of this type.
  bool is_tagged(std::string_view name, VersionType type) const;

  // For a later try of the same request. What was read from it before is no longer valid.
  void replace(std::string_view name, Value value) const { given_[name] = std::move(value); }

 private:
  Object& given_;
  const WrittenTypes* written_types_ = nullptr;
};

}  // namespace strata::server
