#include "protocol/cvalue/notes.hpp"

#include <algorithm>
#include <limits>
#include <protozero/buffer_string.hpp>
#include <protozero/varint.hpp>

#include "core/model/error.hpp"
#include "core/model/growth.hpp"
#include "core/model/scalar_types.hpp"
#include "core/model/utf8.hpp"
#include "protocol/json/tags.hpp"

namespace strata::protocol::cvalue {
namespace {

constexpr std::size_t kVersion = 1;

void put(std::string& out, std::size_t number) { protozero::add_varint_to_buffer(&out, number); }

void require(bool is_sound) {
  if (!is_sound) throw Error(reason::corruption, "the stored CValue type does not match its value");
}

// Base64 for the same Bytes can differ only in how it ends: in its last letter, and in the padding after
// that.
constexpr std::size_t kPaddings = 3;
constexpr std::size_t kAsciiLetters = 128;

std::size_t ending_of(std::string_view base64) {
  const std::size_t last = base64.find_last_not_of('=');
  return static_cast<std::size_t>(base64.at(last)) * kPaddings + base64.size() - last - 1;
}

std::string with_ending(std::string base64, std::size_t ending) {
  if (ending == 0) return base64;
  require(!base64.empty() && ending / kPaddings < kAsciiLetters);
  base64.replace(base64.find_last_not_of('='), std::string::npos, 1, static_cast<char>(ending / kPaddings));
  return base64.append(ending % kPaddings, '=');
}

// Taker and Restorer walk a value in the same order, and meet the same choices. The usual choice is 0, so a
// position is noted XOR the one that it would have in order.
class Taker {
 public:
  std::string take(const Written& written, const Value& plain) {
    const std::size_t root = number_of(*written.value.type);
    const std::size_t target = written.target ? number_of(*written.target) : 0;
    note(written.value, *written.value.type, plain);
    std::string notes;
    put(notes, kVersion);
    put(notes, numbers_.size());
    notes += table_;
    put(notes, root);
    put(notes, target);
    return notes + choices_;
  }

 private:
  // Counts from 1: the primitives, and then the table.
  std::size_t number_of(const CType& type) {
    const Form& form = form_of(type.kind);
    const std::size_t code = &form - forms().data();
    if (form.is_primitive()) return code + 1;
    if (const auto known = numbers_.find(&type); known != numbers_.end()) return known->second;
    std::string entry;
    put(entry, code);
    if (form.has_structure()) put(entry, type.parts.size());
    for (const Part& part : type.parts) {
      if (form.has_structure()) put(entry, part.name.size());
      entry += part.name;
      put(entry, number_of(*part.type));
    }
    table_ += entry;
    return numbers_.emplace(&type, kPrimitives + numbers_.size() + 1).first->second;
  }

  void choose(std::size_t choice) {
    if (choice == 0) {
      ++zeros_;
    } else {
      put(choices_, std::exchange(zeros_, 0));
      put(choices_, choice);
    }
  }

  void note(const CValue& value, const CType& declared, const Value& plain) {
    if (form_of(declared.kind).is_primitive()) return;
    choose(value.type == &declared ? 0 : number_of(*value.type));
    switch (declared.kind) {
      case TypeKind::Record: return note_fields(value, plain);
      case TypeKind::PairMap: return note_entries(value, plain);
      case TypeKind::List:
        for (std::size_t i = 0; i < value.parts.size(); ++i) note_part(value, i, 0, plain.as<Array>()[i]);
        return;
      case TypeKind::Union:
        choose(value.positions.front());
        return note_part(value, 0, value.positions.front(), plain);
      default:
        if (plain.is_null()) choose(value.parts.size());
        if (!value.parts.empty()) note_part(value, 0, 0, plain);
    }
  }

  void note_part(const CValue& whole, std::size_t part, std::size_t position, const Value& plain) {
    note(whole.parts[part], *whole.type->parts[position].type, plain);
  }

  void note_fields(const CValue& product, const Value& plain) {
    choose(product.is_tag ? 1 : 0);
    for (std::size_t i = 0; i < product.parts.size(); ++i) {
      const std::size_t position = product.positions[i];
      choose(position ^ i);
      const std::string& name = product.type->parts[position].name;
      if (plain.is<Object>()) {
        note_part(product, i, position, product.is_tag ? plain : *plain.find(name));
      } else if (name == kDataKey) {
        const auto& data = product.parts[i].scalar.as<std::string>();
        choose(data == tag_data_for(plain) ? 0 : ending_of(data));
      }
    }
  }

  void note_entries(const CValue& map, const Value& plain) {
    for (std::size_t i = 0; i < map.parts.size() / 2; ++i) {
      if (const auto* members = plain.get_if<Object>()) {
        const Member* member =
            std::ranges::lower_bound(*members, map.parts[2 * i].scalar.as<std::string>(), {}, &Member::key);
        choose(static_cast<std::size_t>(member - members->begin()) ^ i);
        note_part(map, 2 * i + 1, 1, member->value);
      } else {
        note_part(map, 2 * i, 0, *plain.as<Array>()[i].find("key"));
        note_part(map, 2 * i + 1, 1, *plain.as<Array>()[i].find("value"));
      }
    }
  }

  std::map<const CType*, std::size_t> numbers_;
  std::string table_;
  std::string choices_;
  std::size_t zeros_ = 0;
};

class Restorer {
 public:
  Restorer(std::string_view notes, CTypes& types) : rest_(notes), types_(types) {}

  Written restore(const Value& plain) {
    require(take() == kVersion);
    for (std::size_t i = 0; i < kPrimitives; ++i) table_.push_back(types_.make(forms()[i].kind));
    for (std::size_t left = take(); left > 0; --left) table_.push_back(take_type());
    const CType* root = numbered(take());
    const std::size_t target = take();
    take_zeros();
    return {value_of(&plain, *root), target == 0 ? nullptr : numbered(target)};
  }

 private:
  std::size_t take() {
    const char* at = rest_.begin();
    const std::size_t number = protozero::decode_varint(&at, rest_.end());
    rest_ = {at, rest_.end()};
    return number;
  }

  const CType* numbered(std::size_t number) const {
    require(number - 1 < table_.size());
    return table_[number - 1];
  }

  const CType* take_type() {
    const std::size_t code = take();
    require(code < forms().size());
    const Form& form = forms()[code];
    std::vector<Part> parts;
    for (std::size_t left = form.has_structure() ? take() : form.type_fields.size(); left > 0; --left) {
      const std::size_t size = form.has_structure() ? take() : 0;
      const std::string_view name = rest_.substr(0, size);
      require(is_utf8(name));
      rest_.remove_prefix(name.size());
      parts.push_back({std::string(name), numbered(take())});
    }
    return types_.make(form.kind, std::move(parts));
  }

  void take_zeros() { zeros_ = rest_.empty() ? std::numeric_limits<std::size_t>::max() : take(); }

  std::size_t choice() {
    if (zeros_-- > 0) return 0;
    const std::size_t chosen = take();
    take_zeros();
    return chosen;
  }

  std::size_t position(std::size_t usual, std::size_t count) {
    const std::size_t chosen = choice() ^ usual;
    require(chosen < count);
    return chosen;
  }

  CValue value_of(const Value* plain, const CType& declared) {
    require(plain != nullptr);
    if (form_of(declared.kind).is_primitive()) {
      require(fits_scalar(*plain, {.kind = declared.kind}));
      return {&declared, *plain};
    }
    const std::size_t own = choice();
    CValue value{.type = own == 0 ? &declared : numbered(own), .source = plain};
    require(value.type->sorted == declared.sorted);
    switch (declared.kind) {
      case TypeKind::Record: add_fields(*plain, value); break;
      case TypeKind::PairMap: add_entries(*plain, value); break;
      case TypeKind::List:
        for (const Value& item : items_of(*plain)) add_part(&item, 0, value);
        break;
      case TypeKind::Union:
        add_part(plain, value.positions.emplace_back(position(0, declared.parts.size())), value);
        break;
      default:
        if (!plain->is_null() || choice() != 0) add_part(plain, 0, value);
    }
    return value;
  }

  static const Array& items_of(const Value& plain) {
    require(plain.is<Array>());
    return plain.as<Array>();
  }

  void add_part(const Value* plain, std::size_t position, CValue& whole) {
    expect_append(whole.parts);
    whole.parts.push_back(value_of(plain, *whole.type->parts[position].type));
  }

  // A CString that is no Value of the plain view's.
  void add_text(const Value& text, std::size_t position, CValue& whole) {
    require(whole.type->parts[position].type->kind == TypeKind::String);
    add_part(&text, position, whole);
  }

  void add_fields(const Value& plain, CValue& product) {
    const bool is_tag = choice() != 0;
    require(plain.is<Object>() || (is_tag && needs_tag(plain)));
    const std::vector<Part>& fields = product.type->parts;
    for (std::size_t i = 0; i < fields.size(); ++i) {
      const std::size_t at = product.positions.emplace_back(position(i, fields.size()));
      if (is_tag && fields[at].name == kTypeKey) {
        add_text(tag_name_for(plain), at, product);
      } else if (plain.is<Object>()) {
        add_part(is_tag ? &plain : plain.find(fields[at].name), at, product);
      } else {
        add_text(with_ending(tag_data_for(plain), choice()), at, product);
      }
    }
  }

  void add_entries(const Value& plain, CValue& map) {
    if (const auto* members = plain.get_if<Object>()) {
      for (std::size_t i = 0; i < members->size(); ++i) {
        const Member& member = members->begin()[position(i, members->size())];
        add_text(member.key, 0, map);
        add_part(&member.value, 1, map);
      }
      return;
    }
    for (const Value& pair : items_of(plain)) {
      add_part(pair.find("key"), 0, map);
      add_part(pair.find("value"), 1, map);
    }
  }

  std::string_view rest_;
  CTypes& types_;
  std::vector<const CType*> table_;
  // How many choices of 0 come before the next that is written out.
  std::size_t zeros_ = 0;
};

}  // namespace

std::string take_notes(const Written& written, const Value& plain) { return Taker().take(written, plain); }

Written restore(const Value& plain, std::string_view notes, CTypes& types) {
  try {
    return Restorer(notes, types).restore(plain);
  } catch (const protozero::exception&) {
    throw Error(reason::corruption, "the stored CValue type is cut short");
  }
}

}  // namespace strata::protocol::cvalue
