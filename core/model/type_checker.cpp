#include "core/model/type_checker.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <compare>
#include <set>

#include "core/model/error.hpp"
#include "core/model/scalar_types.hpp"

namespace strata {

// Filled in only when the caller wants to know why.
struct TypeChecker::Mismatch {
  std::string path;
  std::string fault;
};

namespace {

constexpr int kNone = -1;

bool refuse(auto* mismatch, const auto& fault) {
  if (mismatch) mismatch->fault = fault();
  return false;
}

bool refuse_type(auto* mismatch, const Value& value, const Type& type) {
  return refuse(mismatch, [&] {
    const std::string shown = value.is<std::string>()    ? " " + in_quotes(value.as<std::string>())
                              : value.is<std::int64_t>() ? " " + std::to_string(value.as<std::int64_t>())
                                                         : "";
    return "expected " + describe(type) + ", found " + std::string(name_of(value.type())) + shown;
  });
}

// Any order will do in which just the identical values are equal. It is three-way, because asking "before?"
// in both directions at each level would take exponential time.
std::strong_ordering compare(const Value& a, const Value& b) {
  if (a.type() != b.type()) return a.type() <=> b.type();
  const auto compare_all = [](const auto& x, const auto& y, const auto& compare_one) {
    return std::lexicographical_compare_three_way(x.begin(), x.end(), y.begin(), y.end(), compare_one);
  };
  const auto one_nan = [](double number) { return std::isnan(number) ? double{NAN} : number; };
  switch (a.type()) {
    case ValueType::Null: break;
    case ValueType::Bool: return a.as<bool>() <=> b.as<bool>();
    case ValueType::Int: return a.as<std::int64_t>() <=> b.as<std::int64_t>();
    case ValueType::Float: return std::strong_order(one_nan(a.as<double>()), one_nan(b.as<double>()));
    case ValueType::String: return a.as<std::string>() <=> b.as<std::string>();
    case ValueType::Bytes: return a.as<Bytes>().data <=> b.as<Bytes>().data;
    case ValueType::Array: return compare_all(a.as<Array>(), b.as<Array>(), compare);
    case ValueType::Object:
      return compare_all(a.as<Object>(), b.as<Object>(), [](const Member& x, const Member& y) {
        return x.key != y.key ? x.key <=> y.key : compare(x.value, y.value);
      });
  }
  return std::strong_ordering::equal;
}

bool has_repeats(const Array& items) {
  std::vector<const Value*> sorted;
  for (const Value& item : items) sorted.push_back(&item);
  std::ranges::sort(sorted, [](const Value* a, const Value* b) { return std::is_lt(compare(*a, *b)); });
  return std::ranges::adjacent_find(
             sorted, [](const Value* a, const Value* b) { return identical(*a, *b); }) != sorted.end();
}

// `members` must have one.
const std::string& first_stray_key(const Object& members, const Type& record) {
  std::set<std::string_view> declared;
  for (const Field& field : record.fields) declared.insert(field.name);
  return std::ranges::find_if(members, [&](const Member& member) { return !declared.contains(member.key); })
      ->key;
}

}  // namespace

bool TypeChecker::fits(const Value& value, const Type& type) { return check(value, type, nullptr); }

void TypeChecker::require(const Value& value, const Type& type) {
  if (Mismatch mismatch; !check(value, type, &mismatch)) throw_mismatch(mismatch.path, mismatch.fault);
}

const Field* TypeChecker::variant_for(const Value& value, const Type& type) {
  const int choice = choose(value, type);
  return choice == kNone ? nullptr : &type.fields[choice];
}

const Type* TypeChecker::record_for(const Value& value, const Type& type) {
  const int choice = choose(value, type);
  if (choice == kNone) return nullptr;
  return choice == 0 ? &type : type.subtypes[choice - 1];
}

int TypeChecker::choose(const Value& value, const Type& type) {
  const auto [known, is_new] = choices_.try_emplace({&value, &type}, kNone);
  if (!is_new) return known->second;
  const bool is_union = type.kind == TypeKind::Union;
  for (int i = 0; i < (is_union ? std::ssize(type.fields) : 1 + std::ssize(type.subtypes)); ++i) {
    const bool is_fit = is_union ? fits(value, *type.fields[i].type)
                                 : check_fields(value, i == 0 ? type : *type.subtypes[i - 1], nullptr);
    if (is_fit) return known->second = i;
  }
  return kNone;
}

bool TypeChecker::check(const Value& value, const Type& type, Mismatch* mismatch) {
  const auto* items = value.get_if<Array>();
  const auto* members = value.get_if<Object>();
  switch (type.kind) {
    case TypeKind::Optional: return value.is_null() || check(value, *type.element, mismatch);
    case TypeKind::List:
      if (items) return check_items(*items, type, mismatch);
      break;
    case TypeKind::PairMap:
      if (items) return check_pairs(*items, type, mismatch);
      if (members && (members->empty() || type.key->kind == TypeKind::String))
        return check_members(*members, type, mismatch);
      break;
    case TypeKind::TextMap:
      if (members) return check_members(*members, type, mismatch);
      break;
    case TypeKind::Record:
      return type.subtypes.empty() ? check_fields(value, type, mismatch)
                                   : check_choice(value, type, mismatch);
    case TypeKind::Union: return check_choice(value, type, mismatch);
    case TypeKind::Tagged:
      if (const Field* branch =
              members && members->size() == 1 ? type.field(members->begin()->key) : nullptr) {
        return check_part(members->begin()->value, *branch->type, branch->name, mismatch);
      }
      return refuse(mismatch, [&] {
        return "expected an Object with one member, named for a branch of " + describe(type);
      });
    default:
      if (fits_scalar(value, type)) return true;
  }
  return refuse_type(mismatch, value, type);
}

bool TypeChecker::check_choice(const Value& value, const Type& type, Mismatch* mismatch) {
  if (choose(value, type) != kNone) return true;
  return type.kind == TypeKind::Record ? mismatch && check_fields(value, type, mismatch)
                                       : refuse_type(mismatch, value, type);
}

bool TypeChecker::check_part(const Value& part, const Type& type, std::string_view step, Mismatch* mismatch) {
  if (check(part, type, mismatch)) return true;
  if (mismatch) mismatch->path.insert(0, pointer_below("", step));
  return false;
}

bool TypeChecker::check_items(const Array& items, const Type& type, Mismatch* mismatch) {
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (!check_part(items[i], *type.element, mismatch ? std::to_string(i) : "", mismatch)) return false;
  }
  return !type.is_set || !has_repeats(items) || refuse(mismatch, [] { return "a set's items must differ"; });
}

bool TypeChecker::check_members(const Object& members, const Type& type, Mismatch* mismatch) {
  return std::ranges::all_of(members, [&](const Member& member) {
    if (is_scalar_text(member.key, *type.key))
      return check_part(member.value, *type.element, member.key, mismatch);
    return refuse(mismatch,
                  [&] { return "the key " + in_quotes(member.key) + " is no " + describe(*type.key); });
  });
}

bool TypeChecker::check_pairs(const Array& pairs, const Type& type, Mismatch* mismatch) {
  const Type pair{.kind = TypeKind::Record,
                  .name = "{key, value}",
                  .fields = {{"key", type.key}, {"value", type.element}}};
  return check_items(pairs, {.kind = TypeKind::List, .element = &pair}, mismatch);
}

bool TypeChecker::check_fields(const Value& value, const Type& record, Mismatch* mismatch) {
  const auto* members = value.get_if<Object>();
  if (!members) return refuse_type(mismatch, value, record);
  std::size_t present = 0;
  for (const Field& field : record.fields) {
    if (const Value* member = members->find(field.name)) {
      ++present;
      if (!check_part(*member, *field.type, field.name, mismatch)) return false;
    } else if (!record.may_omit_optionals || field.type->kind != TypeKind::Optional) {
      return refuse(mismatch, [&] {
        return "the field " + in_quotes(field.name) + " of " + describe(record) + " is missing";
      });
    }
  }
  return present == members->size() || refuse(mismatch, [&] {
           return describe(record) + " has no field " + in_quotes(first_stray_key(*members, record));
         });
}

std::string describe(const Type& type) {
  constexpr std::array<std::string_view, 18> kKinds{
      "any value", "Bool",   "Int",        "Float",        "a decimal", "String",
      "Bytes",     "a UUID", "a UTC time", "a zoned time", "an enum",   "an optional",
      "a list",    "a map",  "a map",      "a record",     "a union",   "a tagged union"};
  return type.name.empty() ? std::string(kKinds.at(static_cast<std::size_t>(type.kind))) : type.name;
}

void throw_mismatch(const std::string& path, std::string_view fault) {
  const std::string where = path.empty() ? "" : " at " + in_quotes(path);
  throw Error(reason::schema_mismatch, "the value does not fit its type" + where + ": " + std::string(fault),
              {{"path", path}});
}

std::string pointer_below(std::string path, std::string_view step) {
  path.push_back('/');
  for (const char letter : step)
    path.append(letter == '~' ? "~0" : letter == '/' ? "~1" : std::string(1, letter));
  return path;
}

}  // namespace strata
