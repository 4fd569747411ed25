// The types that every Baboon model has. One thread at a time for each Builtins.
#pragma once

#include "core/model/type.hpp"
#include "protocol/baboon/syntax.hpp"

namespace strata::protocol::baboon {

// Makes each type once, so equal types have equal addresses.
class Builtins {
 public:
  explicit Builtins(Schema& schema);

  // Null if there is none.
  const Type* scalar(std::string_view name) const;
  // Throws `malformed` unless `written` is opt, lst, set or map, and the arguments suit it.
  const Type* collection(const Reference& written, const std::vector<const Type*>& arguments);

 private:
  const Type* key_type(const Type* key, const Token& at) const;

  Schema& schema_;
  std::map<std::string, const Type*, std::less<>> scalars_;
  std::map<std::pair<std::string, std::vector<const Type*>>, const Type*> collections_;
};

}  // namespace strata::protocol::baboon
