// The shapes that many ops' results share. Free of state.
#pragma once

#include "core/datum.hpp"
#include "core/primitive.hpp"

namespace strata::server {

void write_version(ValueWriter& out, Version version);
// Null for nothing.
void write_commit(ValueWriter& out, std::optional<TxnId> version);
void write_versioned(ValueWriter& out, const std::optional<Versioned>& entry);
// Just the value; null if it is missing.
void write_data(ValueWriter& out, const std::optional<Versioned>& entry);
void write_listed(ValueWriter& out, const Listed& item);
// Begins an Object that names a record and has `more` members to come.
void begin_subject(ValueWriter& out, const Subject& subject, std::size_t more);

template <class T>
Value or_null(const std::optional<T>& value) {
  return value ? Value(*value) : Value();
}

void write_array(ValueWriter& out, const auto& items, const auto& write_item) {
  out.begin_array(items.size());
  for (const auto& item : items) write_item(out, item);
  out.end_array();
}

template <class Item>
void write_page(ValueWriter& out, const Page<Item>& page, const auto& write_item) {
  out.begin_object(2);
  out.key("items");
  write_array(out, page.items, write_item);
  out.member("next", or_null(page.next));
  out.end_object();
}

}  // namespace strata::server
