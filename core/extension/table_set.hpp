// The tables of one database, each with its spec and its write hooks. It owns neither. It never changes once
// made, so any thread may read it.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "core/extension/table_spec.hpp"
#include "core/extension/write_hook.hpp"

namespace strata {

class TableSet {
 public:
  using Specs = std::vector<const TableSpec*>;

  // Throws `bug` if the specs contradict each other, as when two have one number.
  TableSet(Specs specs, std::span<const std::shared_ptr<const WriteHook>> hooks);

  // A table that nobody has declared gets a spec under which nothing is done.
  const TableSpec& operator[](Table table) const { return *entry(table).spec; }
  bool is_declared(Table table) const;
  // In the order in which they were added.
  std::span<const WriteHook* const> hooks_of(Table table) const { return entry(table).hooks; }

  // These two are by primitive, and then by number.
  const Specs& all() const { return all_; }
  const Specs& in_feed() const { return in_feed_; }
  const Specs& in_export_order() const { return exported_; }
  // The first table of the primitive, which holds its values.
  const TableSpec& of(Primitive primitive) const;

 private:
  struct Entry {
    const TableSpec* spec = nullptr;
    std::vector<const WriteHook*> hooks;
  };

  const Entry& entry(Table table) const { return by_number_[static_cast<std::uint8_t>(table)]; }
  void check(const TableSpec& spec) const;

  std::array<Entry, 256> by_number_;
  Specs all_;
  Specs in_feed_;
  Specs exported_;
};

}  // namespace strata
