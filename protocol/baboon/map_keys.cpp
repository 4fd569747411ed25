#include "protocol/baboon/map_keys.hpp"

#include "core/model/type_checker.hpp"

namespace strata::protocol::baboon {
namespace {

constexpr std::size_t kMaxKeyDepth = 256;

bool may_be_in_id(const Type& type) {
  switch (type.kind) {
    case TypeKind::Bool:
    case TypeKind::Int:
    case TypeKind::String:
    case TypeKind::Bytes:
    case TypeKind::Uuid:
    case TypeKind::UtcTime:
    case TypeKind::ZonedTime: return true;
    default: return false;
  }
}

}  // namespace

MapKeys::MapKeys(const Header& header, Names& names, Builtins& builtins, Schema& schema)
    : version_(header.version.empty() ? "1.0.0" : header.version), builtins_(builtins), schema_(schema) {
  for (const Entry& entry : names.entries()) {
    if (entry.kind == Declaration::Kind::Id && entry.type) ids_.emplace(entry.type, Id{entry.short_name()});
  }
}

void MapKeys::settle(std::vector<const Type*> roots) {
  for (const auto& [map, at] : builtins_.take_new_maps()) {
    const Type& written = *map->key;
    map->key = as_key(written);
    if (map->key) continue;
    faults_.try_emplace(map, at, &written);
    map->key = &schema_.add({.kind = TypeKind::Enum, .name = describe(written)});
  }
  std::set<const Type*> seen;
  while (!faults_.empty() && !roots.empty()) {
    const Type* type = roots.back();
    roots.pop_back();
    if (!type || !seen.insert(type).second) continue;
    if (const auto fault = faults_.find(type); fault != faults_.end()) {
      throw_at(
          fault->second.first,
          "a map's key must be a builtin scalar, an enum, a foreign type, an id of scalars and ids, or a "
          "data type whose one field is a key; not " +
              describe(*fault->second.second));
    }
    roots.push_back(type->element);
    for (const Field& field : type->fields) roots.push_back(field.type);
  }
}

const Type* MapKeys::as_key(const Type& written) {
  const Type* key = &written;
  for (std::size_t depth = 0; key->kind == TypeKind::Record; ++depth) {
    if (ids_.contains(key)) return id_as_key(*key, 1);
    if (key->fields.size() != 1 || depth == kMaxKeyDepth) return nullptr;
    key = key->fields[0].type;
  }
  // A key stays text in the plain view, and there is none that every reader would take for these Bytes.
  if (key->kind == TypeKind::Bytes) return builtins_.scalar("str");
  return key->element || key->kind == TypeKind::Tagged ? nullptr : key;
}

const Type* MapKeys::id_as_key(const Type& record, std::size_t depth) {
  const auto found = ids_.find(&record);
  if (found == ids_.end() || depth > kMaxKeyDepth) return nullptr;
  Id& id = found->second;
  // One that holds itself finds itself visited, and still null.
  if (std::exchange(id.is_visited, true)) return id.as_key;
  std::vector<Field> fields = record.fields;
  for (Field& field : fields) {
    if (may_be_in_id(*field.type)) continue;
    const Type* inner = std::exchange(field.type, id_as_key(*field.type, depth + 1));
    if (!field.type) return nullptr;
    id.height = std::max(id.height, ids_.at(inner).height + 1);
  }
  if (id.height > kMaxKeyDepth) return nullptr;
  return id.as_key = &schema_.add({.kind = TypeKind::Record,
                                   .name = std::string(id.name) + ":" + version_,
                                   .fields = std::move(fields)});
}

}  // namespace strata::protocol::baboon
