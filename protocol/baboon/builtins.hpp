// The types that every Baboon model has. One thread at a time for each Builtins.
#pragma once

#include <array>
#include <utility>

#include "core/model/type.hpp"
#include "protocol/baboon/syntax.hpp"

namespace strata::protocol::baboon {

// The members that name the type of an `any`'s content: its model, version and type.
inline constexpr std::array<std::string_view, 3> kEnvelopeMeta{"$ad", "$av", "$at"};

// Whether a Record is the envelope of an `any`.
bool is_envelope(const Type& record);

// Makes each type once, so equal types have equal addresses.
class Builtins {
 public:
  explicit Builtins(Schema& schema);

  // Null if there is none.
  const Type* scalar(std::string_view name) const;
  // Throws `malformed` unless `written` is opt, lst, set or map, and the arguments suit it.
  const Type* collection(const Reference& written, const std::vector<const Type*>& arguments);
  // `content` is null unless `written` names one.
  const Type* envelope(const Reference& written, const Type* content);

  // The maps made since the last call, with the places of their keys. Those are still the types as written.
  std::vector<std::pair<Type*, Token>> take_new_maps() { return std::exchange(new_maps_, {}); }

 private:
  Schema& schema_;
  std::map<std::string, const Type*, std::less<>> scalars_;
  std::map<std::pair<std::string, std::vector<const Type*>>, const Type*> collections_;
  std::map<std::pair<Reference::Domain, const Type*>, const Type*> envelopes_;
  // Aliases and templates nest collections deeper than any one expression does.
  std::map<const Type*, std::size_t> depths_;
  std::vector<std::pair<Type*, Token>> new_maps_;
};

}  // namespace strata::protocol::baboon
