// Turns the key type of each map into the type that its keys encode. One thread at a time for each MapKeys.
#pragma once

#include "protocol/baboon/names.hpp"

namespace strata::protocol::baboon {

class MapKeys {
 public:
  // All must outlive it.
  MapKeys(const Header& header, Names& names, Builtins& builtins, Schema& schema);

  // Settles the maps that were made since the last call. Every record that they name must have its fields.
  // As in Baboon's compiler, a bad key is a fault (`malformed`) only in a map that `roots` lead to. Any other
  // such map takes no keys.
  void settle(std::vector<const Type*> roots);

 private:
  struct Id {
    std::string_view name;
    bool is_visited = false;
    // The Record that is_scalar_text() reads, and how deep ids nest in it.
    const Type* as_key = nullptr;
    std::size_t height = 1;
  };

  // Both are null for a type that cannot be a key.
  const Type* as_key(const Type& written);
  const Type* id_as_key(const Type& record, std::size_t depth);

  std::string version_;
  Builtins& builtins_;
  Schema& schema_;
  std::map<const Type*, Id> ids_;
  // For each map with a bad key: its place, and the key as written.
  std::map<const Type*, std::pair<Token, const Type*>> faults_;
};

}  // namespace strata::protocol::baboon
